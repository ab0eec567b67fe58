"""Market time: local clock readings, the grid of blocks, and days of 23, 24 or 25 hours."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

FIRST_YEAR, LAST_YEAR = 1970, 2199


class TimeError(ValueError):
    """A time that the market's clock does not have, or has twice."""


def utc_text(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat().replace("+00:00", "Z")


def local_instants(reading: datetime, zone: ZoneInfo) -> list[datetime]:
    """The UTC instants at which the zone's clocks show `reading`: none, one or two, earliest first."""
    candidates = {reading.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)}
    return sorted(moment for moment in candidates if moment.astimezone(zone).replace(tzinfo=None) == reading)


def to_utc(moment: datetime, zone: ZoneInfo) -> datetime:
    """Convert to UTC. A time with no offset is read on the zone's clocks."""
    _require_supported(moment)
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    instants = local_instants(moment, zone)
    if not instants:
        raise TimeError(f"{moment.isoformat()} does not exist in {zone.key}: the clock change skips it")
    if len(instants) > 1:
        choices = " or ".join(instant.astimezone(zone).isoformat() for instant in instants)
        raise TimeError(
            f"{moment.isoformat()} is ambiguous in {zone.key}: the clock change repeats it. "
            f"Give an offset: {choices}"
        )
    return instants[0]


def _require_supported(day: date) -> None:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise TimeError(f"the year must be from {FIRST_YEAR} to {LAST_YEAR}, not {day.year}")


@dataclass(frozen=True)
class Calendar:
    zone: ZoneInfo
    block_minutes: int

    @property
    def block_length(self) -> timedelta:
        return timedelta(minutes=self.block_minutes)

    def block_start(self, moment: datetime) -> datetime:
        """`moment` in UTC, provided that a block starts then."""
        instant = to_utc(moment, self.zone)
        if self._time_into_block(instant):
            given, following = (one.astimezone(self.zone) for one in (instant, self.next_start(instant)))
            raise TimeError(
                f"{given.isoformat()} is not the start of a block: blocks are "
                f"{self.block_minutes} minutes long on {self.zone.key} time, and the next starts at "
                f"{following.isoformat()}"
            )
        return instant

    def next_start(self, instant: datetime) -> datetime:
        """The first block start after `instant`."""
        instant += self.block_length - self._time_into_block(instant)
        return self.next_start(instant) if self._time_into_block(instant) else instant

    def starts(self, start: datetime, end: datetime) -> Iterator[datetime]:
        while start < end:
            yield start
            start = self.next_start(start)

    def day(self, day: date) -> tuple[datetime, datetime]:
        """A local day's first instant and the next day's, in UTC."""
        _require_supported(day)
        return self._midnight(day), self._midnight(day + timedelta(days=1))

    def blocks_fit_clock_changes(self, year: int) -> bool:
        """False where a clock change would cut a block short, as Lord Howe's half hour does to an hour."""
        noons = (datetime(year, month, 1, 12, tzinfo=UTC) for month in range(1, 13))
        return len({self._time_into_block(noon) for noon in noons}) == 1

    def _midnight(self, day: date) -> datetime:
        # Where the clocks skip midnight, this gives the instant at which they jump.
        return datetime.combine(day, time(), self.zone).astimezone(UTC)

    def _time_into_block(self, instant: datetime) -> timedelta:
        local = instant.astimezone(self.zone)
        return timedelta(
            minutes=local.minute % self.block_minutes, seconds=local.second, microseconds=local.microsecond
        )
