from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.market.calendar import Calendar
from app.market.windows import Periods, Window

BERLIN = ZoneInfo("Europe/Berlin")
HOURS = Calendar(BERLIN, 60)


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN).astimezone(UTC)


@pytest.mark.parametrize(("saturday", "hours"), [("2030-03-30", 7), ("2030-06-01", 8), ("2030-10-26", 9)])
def test_a_night_keeps_its_clock_times_over_a_clock_change(saturday, hours):
    evening = local(f"{saturday}T22:00")
    week = list(HOURS.starts(evening - timedelta(days=3), evening + timedelta(days=3)))
    night = [evening + timedelta(hours=hour) for hour in range(hours)]
    window = Window(week[0], None, 22 * 60, 6 * 60, frozenset({6}))
    assert [start for start in week if window.covers(start, BERLIN)] == night

    periods = Periods(local("2030-01-01T22:00"), local("2030-01-02T06:00"), repeat_daily=True)
    own = evening, evening + timedelta(hours=hours)
    assert [start for start in week if periods.around(start, BERLIN) == own] == night


@pytest.mark.parametrize("clock", ["00:00", "02:00", "03:00"])
def test_periods_of_a_whole_day_leave_no_block_out(clock):
    periods = Periods(local(f"2030-03-29T{clock}"), local(f"2030-03-30T{clock}"), repeat_daily=True)
    for start in HOURS.starts(periods.start, local("2030-10-30T00:00")):
        first, end = periods.around(start, BERLIN)
        assert first <= start < end
