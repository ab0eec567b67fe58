"""MSCONS, the EDIFACT message for load profiles.

LOC names the metering point, PIA the register by its OBIS code, and each QTY is followed by the DTM segments
of its start and its end.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import IO, NamedTuple
from zoneinfo import ZoneInfo

from app.market.calendar import to_utc
from app.metering.channels import Channel, meter_id, require_few_enough
from app.metering.collecting import Collected
from app.metering.edifact import Segment, segments
from app.metering.layout import FLOWS, Flow
from app.metering.notes import Notes
from app.tables.faults import TableError, file_error, quoted, shortened
from app.tables.labels import Unit

_START = re.compile(r"\s*(?:UNA[^\w]{2}[.,]|UN[BH]\+)")
# Electricity; active import (1) or export (2); mean power (5) or an interval's energy (9, 29); the tariff.
_OBIS = re.compile(r"1-\d+:([12])\.(5|9|29)\.(\d+)(?:\*255| ?[PG]\.?01)?")
_UNITS: dict[str, Unit] = {"KWH": "kWh", "WHR": "Wh", "MWH": "MWh", "KWT": "kW", "WTT": "W", "MAW": "MW"}
_TIME = re.compile(r"(\d{8})(\d{4})?(\d\d)?(?:([+-]\d\d)(\d\d)?)?")
_MEASURED, _UNUSABLE = ("220", "46", "79", "136"), "20"


class _Register(NamedTuple):
    meter: str
    flow: Flow
    tariff: str
    unit: Unit


def is_edifact(start: str) -> bool:
    return bool(_START.match(start))


def read_mscons(text: IO[str], zone: ZoneInfo, notes: Notes) -> Iterator[Channel]:
    message = _Messages(zone, notes)
    for number, segment in enumerate(segments(text), start=1):
        try:
            message.take(segment)
        except TableError:
            raise
        except (ValueError, IndexError, OverflowError) as error:
            cause = "a part of it is missing" if isinstance(error, IndexError) else str(error)[:200]
            raise file_error(
                f"segment {number} ({shortened(segment[0][0])}) cannot be read: {cause}"
            ) from None
    if message.is_open:
        raise file_error("the MSCONS message has no UNT segment at its end, so it is cut short")
    with_total = {register[:2] for register in message.registers if register.tariff == "0"}
    while message.registers:
        register, collected = message.registers.popitem()
        # Tariff 0 is the sum of the others.
        if register.tariff == "0" or register[:2] not in with_total:
            yield collected.channel(*register)


class _Messages:
    def __init__(self, zone: ZoneInfo, notes: Notes) -> None:
        self.registers: dict[_Register, Collected] = defaultdict(Collected)
        self.is_open = False
        self._zone, self._notes, self._count = zone, notes, 0
        # The offset is the message's, for times that have none of their own.
        self._meter, self._obis, self._offset = "", "", ""
        self._quantity: list[str] | None = None
        # By qualifier: 163 is the start, 164 the end, and 672 the length of all intervals.
        self._times: dict[str, int] = {}
        self._first_s: int | None = None

    def take(self, segment: Segment) -> None:
        tag = segment[0][0]
        if tag == "DTM":
            self._take_time(segment[1])
        elif tag != "STS":
            self._end_quantity()
            if tag == "QTY":
                self._quantity = segment[1]
            else:
                self._take_heading(tag, segment)

    def _take_heading(self, tag: str, segment: Segment) -> None:
        if tag == "UNH":
            if segment[2][0] != "MSCONS":
                raise ValueError(f"this is a {quoted(segment[2][0])} message, not MSCONS")
            self.is_open, self._meter, self._obis, self._offset, self._times = True, "", "", "", {}
        elif tag == "BGM" and segment[3:4] == [["1"]]:
            raise ValueError("the message cancels an earlier one. Import the one that replaces it")
        elif tag == "LOC" and (segment[1][0] == "172" or not self._meter):
            self._meter = meter_id(next(filter(None, segment[2][::3]), ""))
            self._obis, self._first_s = "", None
        elif tag == "PIA":
            self._obis = ":".join(segment[2][:2]) if ":" not in segment[2][0] else segment[2][0]
            if self._first_s is not None:
                self._times["163"] = self._first_s
        elif tag == "UNT":
            self.is_open = False

    def _take_time(self, parts: list[str]) -> None:
        if parts[0] == "672":
            self._times["672"] = int(parts[1]) * 60
        elif parts[0] == "735" or (parts[0] == "ZZZ" and parts[2:3] == ["805"]):
            self._offset = f"{int(parts[1]):+03}" if parts[2:3] == ["805"] else f"{int(parts[1]):+05}"
        elif parts[0] in ("163", "164"):
            self._times[parts[0]] = _seconds(parts[1], self._offset, self._zone)
            if self._quantity is None and parts[0] == "163":
                self._first_s = self._times["163"]
            elif self._quantity is None:  # The end of the whole message is no interval's.
                del self._times["164"]

    def _end_quantity(self) -> None:
        quantity, self._quantity = self._quantity, None
        if quantity is None:
            return
        end_s = self._times.pop("164", None)
        if not (register := _register(self._meter, self._obis, "".join(quantity[2:3]))):
            self._notes.add(
                "registers that are no load profile of active energy were passed over", shortened(self._obis)
            )
            return
        if "163" not in self._times or (end_s is None and "672" not in self._times):
            raise ValueError("the quantity before it has no start (DTM+163) or no end (DTM+164)")
        start_s = self._times["163"]
        self._times["163"] = end_s = start_s + self._times["672"] if end_s is None else end_s
        value = math.nan if quantity[0] == _UNUSABLE else float(quantity[1].replace(",", "."))
        self.registers[register].add(start_s, end_s, value, quantity[0] not in _MEASURED)
        self._count += 1
        require_few_enough(self._count, len(self.registers))


@lru_cache(maxsize=64)
def _register(meter: str, obis: str, unit_code: str) -> _Register | None:
    if not (code := _OBIS.fullmatch(obis)):
        return None
    if unit_code and unit_code not in _UNITS:
        raise ValueError(f"the quantity before it is in {quoted(unit_code)}, which is not active energy")
    unit = _UNITS.get(unit_code, "kW" if code[2] == "5" else "kWh")
    return _Register(meter, FLOWS[int(code[1]) - 1], code[3], unit)


@lru_cache(maxsize=2**16)
def _seconds(text: str, offset: str, zone: ZoneInfo) -> int:
    if not (match := _TIME.fullmatch(text)):
        raise ValueError(f"{quoted(text)} is not a time")
    day, clock, second, hours, minutes = match.groups("")
    moment = datetime.fromisoformat(f"{day}T{clock or '0000'}{second}{hours + minutes or offset}")
    return int(to_utc(moment, zone).timestamp())
