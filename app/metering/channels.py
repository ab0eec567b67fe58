"""What every format is read into: the intervals that one register of one meter measured."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from app.market.calendar import FIRST_YEAR, LAST_YEAR, utc_text
from app.metering.layout import Flow
from app.tables.faults import file_error, quoted, too_large
from app.tables.labels import Unit
from app.tables.text import trimmed

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

HOUR_S, DAY_S = 3600, 86_400
# With these, an import stays within a gigabyte. A month of 1,000 meters in both directions has 6 million.
MOST_VALUES = 8_000_000
MOST_CHANNELS = 50_000
LONGEST_LABEL = 200
_LARGEST_KWH = 1e6
_KILO: dict[Unit, float] = {"kWh": 1, "Wh": 1e-3, "MWh": 1e3, "kW": 1, "W": 1e-3, "MW": 1e3}
_FIRST_S = datetime(FIRST_YEAR, 1, 2, tzinfo=UTC).timestamp()
_LAST_S = datetime(LAST_YEAR, 12, 30, tzinfo=UTC).timestamp()
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'(.*?)'?""")


@dataclass(frozen=True)
class Channel:
    # "" where the file names none.
    meter: str
    flow: Flow
    # Tells apart the registers of a meter that add up to one flow, such as day and night.
    name: str
    # In seconds since 1970, UTC.
    start_s: Ints
    end_s: Ints
    # NaN where the file has the interval, but no value for it.
    kwh: Floats
    estimated: Flags

    def only(self, kept: Flags | Ints) -> "Channel":
        start_s, end_s, kwh = self.start_s[kept], self.end_s[kept], self.kwh[kept]
        return replace(self, start_s=start_s, end_s=end_s, kwh=kwh, estimated=self.estimated[kept])

    def at(self, index: int) -> str:
        return f"the {self.flow}{of_meter(self.meter)} at {time_text(self.start_s[index])}"


def joined(parts: Sequence[Channel]) -> Channel:
    """One channel, in time order."""
    first, fields = parts[0], ("start_s", "end_s", "kwh", "estimated")
    arrays = (np.concatenate([getattr(part, name) for part in parts]) for name in fields)
    whole = Channel(first.meter, first.flow, first.name, *arrays)
    return whole.only(np.lexsort((np.isnan(whole.kwh), whole.start_s)))


def checked(channel: Channel) -> Channel:
    """A sorted channel without its repeated intervals. Raises where it contradicts itself."""
    kwh, start_s, end_s = channel.kwh, channel.start_s, channel.end_s
    repeats = np.concatenate([[False], (start_s[1:] == start_s[:-1]) & (end_s[1:] == end_s[:-1])])
    for index in np.flatnonzero(repeats & (abs(kwh - np.roll(kwh, 1)) > 1e-9))[:1]:
        values = f"{kwh[index - 1]:g} and {kwh[index]:g} kWh"
        raise file_error(f"{channel.at(index)} is given twice, as {values}: keep one of them")
    channel = channel.only(~repeats)
    kwh, start_s, end_s = channel.kwh, channel.start_s, channel.end_s
    for is_wrong, cause in (
        ((start_s < _FIRST_S) | (end_s > _LAST_S), f"is outside the years {FIRST_YEAR} to {LAST_YEAR}"),
        (end_s <= start_s, "has an interval with no length"),
        (end_s[:-1] > start_s[1:], "overlaps the next interval"),
        (kwh < 0, "is negative"),
        (kwh > _LARGEST_KWH, f"is more than {_LARGEST_KWH:,.0f} kWh"),
    ):
        if is_wrong.any():
            raise file_error(f"{channel.at(int(is_wrong.argmax()))} {cause}")
    return channel


def both_ways(net: Channel) -> Iterator[Channel]:
    """Of a channel whose negative values flow the other way."""
    other: Flow = "export" if net.flow == "import" else "import"
    yield replace(net, kwh=np.maximum(net.kwh, 0))
    yield replace(net, flow=other, kwh=np.maximum(-net.kwh, 0))


def in_kwh(values: Floats, unit: Unit, length_s: Ints | int) -> Floats:
    return values * _KILO[unit] * (1 if unit.endswith("h") else length_s / HOUR_S)


def require_few_enough(values: int, channels: int = 0) -> None:
    if values > MOST_VALUES:
        raise too_large(f"the file has more than {MOST_VALUES:,} values: split it")
    if channels > MOST_CHANNELS:
        raise too_large(f"the file has more than {MOST_CHANNELS:,} meters and registers: split it")


def meter_id(cell: str) -> str:
    """Without what keeps a spreadsheet from taking a long id for a number: `="54…"`, or an apostrophe."""
    if len(cell) > LONGEST_LABEL:
        raise file_error(f"{quoted(cell)} is too long for a meter's id")
    guarded = _KEPT_AS_TEXT.fullmatch(cell := trimmed(cell))
    return trimmed(guarded[1] or guarded[2] or "") if guarded else cell


def meter_key(meter: str) -> str:
    """Ids that differ only in letter case or spacing are one meter's."""
    return "".join(unicodedata.normalize("NFKC", meter).casefold().split())


def of_meter(meter: str) -> str:
    return f" of meter {quoted(meter)}" if meter else ""


def instant(seconds: int | np.int64) -> datetime:
    return datetime.fromtimestamp(min(max(int(seconds), 0), _LAST_S + 2 * DAY_S), UTC)


def time_text(seconds: int | np.int64) -> str:
    return utc_text(instant(seconds))
