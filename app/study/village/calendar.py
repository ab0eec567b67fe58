"""The village's days and their weather."""

import random
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Lisbon")
_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)
_FEWEST_DAYS_PLAYED, _FEWEST_DAYS_BILLED = 14, 5
_CLEAR_SKY_EVERY_DAYS = 6


@dataclass(frozen=True)
class Calendar:
    now: datetime

    @property
    def today(self) -> date:
        return self.now.astimezone(ZONE).date()

    @property
    def yesterday(self) -> date:
        return self.today - _DAY

    @property
    def open_day(self) -> date:
        return self.today + _DAY

    @property
    def month_start(self) -> date:
        return self.today.replace(day=1)

    @property
    def first_day(self) -> date:
        """In the month before, so that there is something to bill."""
        return min(self.month_start - _FEWEST_DAYS_BILLED * _DAY, self.today - _FEWEST_DAYS_PLAYED * _DAY)

    @property
    def cleared_days(self) -> list[date]:
        return [self.first_day + number * _DAY for number in range((self.open_day - self.first_day).days)]

    def is_over(self, block_start: datetime) -> bool:
        return block_start.astimezone(UTC) + _HOUR <= self.now

    def sunshine(self, day: date) -> float:
        """A share of a clear summer day's, whatever the season. Only a clear day congests the network."""
        age_days = (self.yesterday - day).days
        if age_days < 0 or age_days % _CLEAR_SKY_EVERY_DAYS == 0:
            return 1.0
        return random.Random(age_days).uniform(0.6, 0.85)


def blocks_of(day: date) -> list[datetime]:
    """Local times with their offsets: 23 or 25 of them when the clocks change."""
    start, end = (datetime.combine(each, time(), ZONE).astimezone(UTC) for each in (day, day + _DAY))
    return [(start + number * _HOUR).astimezone(ZONE) for number in range((end - start) // _HOUR)]
