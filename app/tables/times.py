"""From a written date and time to an instant: which number is the day, and whose clock it is."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timezone

from app.market.calendar import FIRST_YEAR, LAST_YEAR, TimeError, local_instants, to_utc
from app.tables.faults import CellError, quoted
from app.tables.schema import DateOrder, ReadOptions
from app.tables.stamps import Stamp, parse_stamp

_EXAMPLE = "2030-06-03 14:00"
_SERIAL_DAY = re.compile(r"\d{5}([.,]\d+)?")


@dataclass(frozen=True)
class RepeatedTime:
    """A reading of the hour that autumn repeats, to be settled by the order of the rows."""

    first: datetime
    second: datetime


class TimeReader:
    """Reads one file's times. A day above 12 in one date shows the order of those written like it."""

    def __init__(self, cells: Iterable[str], options: ReadOptions) -> None:
        self._options = options
        self._stamps = {cell: parse_stamp(cell) for cell in cells}
        stamps = list(filter(None, self._stamps.values()))
        self._has_times_of_day = any(stamp.time_of_day is not None for stamp in stamps)
        self._orders: dict[str, set[DateOrder]] = defaultdict(set)
        for stamp in stamps:
            if stamp.swappable and (order := _evident_order(stamp)):
                self._orders[stamp.swappable].add(order)

    def written(self, cell: str) -> datetime:
        """The time on the file's own clock, with an offset only if the cell gives one."""
        stamp = self._stamps[cell]
        if stamp is None:
            what = (
                "a spreadsheet's serial number, not a time" if _SERIAL_DAY.fullmatch(cell) else "not a time"
            )
            raise CellError(f"{quoted(cell)} is {what}. Write it like {_EXAMPLE}")
        # Some exports write midnight as a bare date. If all dates are bare, the times were formatted away.
        if not self._has_times_of_day:
            raise CellError(f"{quoted(cell)} has no time of day. Write it like {_EXAMPLE}")
        reading = datetime.combine(self._date(cell, stamp), time())
        if stamp.time_of_day:
            reading += stamp.time_of_day
        if stamp.offset is None:
            return self._in_named_zone(cell, reading, stamp.zone_name) if stamp.zone_name else reading
        if abs(stamp.offset).days:
            raise CellError(f"{quoted(cell)} has an offset of a day or more")
        return reading.replace(tzinfo=timezone(stamp.offset))

    def instant(self, cell: str) -> datetime | RepeatedTime:
        moment = self.written(cell)
        instants = [] if moment.tzinfo else local_instants(moment, self._options.zone)
        if len(instants) == 2:
            return self._repeated(cell, *instants)
        try:
            return instants[0] if instants else to_utc(moment, self._options.zone)
        except TimeError as error:
            raise CellError(str(error)) from None

    def _date(self, cell: str, stamp: Stamp) -> date:
        if not FIRST_YEAR <= stamp.year <= LAST_YEAR:
            raise CellError(f"the year of {quoted(cell)} must be from {FIRST_YEAR} to {LAST_YEAR}")
        swapped = self._order(cell, stamp) == "mdy"
        month, day = (stamp.day, stamp.month) if swapped else (stamp.month, stamp.day)
        try:
            return date(stamp.year, month, day)
        except ValueError:
            raise CellError(f"{quoted(cell)} is not a date: there is no day {day} in month {month}") from None

    def _order(self, cell: str, stamp: Stamp) -> DateOrder:
        if not stamp.swappable:
            return "dmy"
        if order := self._options.date_order or _evident_order(stamp):
            return order
        seen = self._orders[stamp.swappable]
        if len(seen) == 1:
            return next(iter(seen))
        # Wherever dates are written with dots, the day comes first.
        if stamp.day == stamp.month or stamp.day > 12 or (stamp.swappable == "." and not seen):
            return "dmy"
        cause = "the file has dates in both orders" if seen else "nothing in the file tells day from month"
        spell = self._options.spell
        raise CellError(
            f"{quoted(cell)} is ambiguous: {cause}. Give {spell('date_order', 'dmy')} if the day comes "
            f"first or {spell('date_order', 'mdy')} if the month does, or write it like {_EXAMPLE}"
        )

    def _in_named_zone(self, cell: str, reading: datetime, name: str) -> datetime:
        # Abbreviations are not unique in the world, so only the zone's own are understood.
        zone = self._options.zone
        for instant in local_instants(reading, zone):
            local = instant.astimezone(zone)
            if local.tzname() == name.upper():
                return reading.replace(tzinfo=timezone(reading - instant.replace(tzinfo=None)))
        raise CellError(
            f"{quoted(cell)}: {zone.key} is not on {name.upper()} then. Give an offset like +01:00"
        )

    def _repeated(self, cell: str, first: datetime, second: datetime) -> datetime | RepeatedTime:
        options = self._options
        if options.repeated_hour == "in_order":
            return RepeatedTime(first, second)
        if options.repeated_hour:
            return first if options.repeated_hour == "first" else second
        offsets = " or ".join(instant.astimezone(options.zone).isoformat() for instant in (first, second))
        raise CellError(
            f"{quoted(cell)} is ambiguous in {options.zone.key}: the clock change repeats that hour. Write "
            f"its offset ({offsets}), or give {options.spell('repeated_hour', 'first')}, "
            f"{options.spell('repeated_hour', 'second')} or, if the file has both, "
            f"{options.spell('repeated_hour', 'in_order')}"
        )


def _evident_order(stamp: Stamp) -> DateOrder | None:
    if stamp.month <= 12 < stamp.day <= 31:
        return "dmy"
    return "mdy" if stamp.day <= 12 < stamp.month <= 31 else None
