"""The blocks that a standing or flexible order applies to, on the market's clock."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

DAY_MINUTES = 24 * 60
EVERY_DAY = frozenset(range(1, 8))


@dataclass(frozen=True)
class Window:
    """Some hours of some weekdays. Hours that run past midnight belong to the day on which they begin."""

    start: datetime
    end: datetime | None = None
    from_minute: int = 0
    to_minute: int = DAY_MINUTES
    weekdays: frozenset[int] = EVERY_DAY  # 1 is Monday

    def covers(self, block_start: datetime, zone: ZoneInfo) -> bool:
        if block_start < self.start or (self.end and block_start >= self.end):
            return False
        local = block_start.astimezone(zone)
        minute, weekday = 60 * local.hour + local.minute, local.isoweekday()
        if self.from_minute < self.to_minute:
            return self.from_minute <= minute < self.to_minute and weekday in self.weekdays
        if minute < self.to_minute:
            return (weekday - 1 or 7) in self.weekdays
        return minute >= self.from_minute and weekday in self.weekdays


@dataclass(frozen=True)
class Periods:
    """A flexible order's window and, if it repeats, the same clock times on each day after it."""

    start: datetime
    end: datetime
    repeat_daily: bool = False
    repeat_until: datetime | None = None

    def around(self, block_start: datetime, zone: ZoneInfo) -> tuple[datetime, datetime] | None:
        """The start and end of the period that has this block."""
        if block_start < self.start or (self.repeat_until and block_start >= self.repeat_until):
            return None
        days = 0
        if self.repeat_daily:
            days = (block_start.astimezone(zone).date() - self.start.astimezone(zone).date()).days
            while days and days_later(self.start, days, zone) > block_start:
                days -= 1
        end = days_later(self.end, days, zone)
        end = min(end, self.repeat_until or end)
        return (days_later(self.start, days, zone), end) if block_start < end else None


def days_later(moment: datetime, days: int, zone: ZoneInfo) -> datetime:
    """The same clock time. One that the clocks repeat is its first pass; one that they skip, an hour on."""
    return (moment.astimezone(zone) + timedelta(days=days)).astimezone(UTC) if days else moment
