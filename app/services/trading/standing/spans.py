"""When a stored standing order, standing contract or flexible order applies."""

from datetime import datetime
from typing import TypedDict

from app.market.windows import EVERY_DAY, Periods, Window


class WindowRow(TypedDict):
    start: datetime
    end: datetime | None
    from_time: str | None
    to_time: str | None
    weekdays: list[int] | None


class PeriodsRow(TypedDict):
    start: datetime
    end: datetime
    repeat_daily: bool
    repeat_until: datetime | None


def window_of(row: WindowRow) -> Window:
    minutes = minute_of(row["from_time"] or "00:00"), minute_of(row["to_time"] or "24:00")
    return Window(row["start"], row["end"], *minutes, frozenset(row["weekdays"] or EVERY_DAY))


def periods_of(row: PeriodsRow) -> Periods:
    return Periods(row["start"], row["end"], row["repeat_daily"], row["repeat_until"])


def minute_of(time_of_day: str) -> int:
    return 60 * int(time_of_day[:2]) + int(time_of_day[3:])
