from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from app.market.calendar import Calendar, TimeError

BERLIN = Calendar(ZoneInfo("Europe/Berlin"), 15)


@pytest.mark.parametrize(
    ("zone", "day", "quarter_hours"),
    [
        ("Europe/Berlin", date(2030, 3, 31), 92),
        ("Europe/Berlin", date(2030, 6, 3), 96),
        ("Europe/Berlin", date(2030, 10, 27), 100),
        ("America/Santiago", date(2024, 9, 8), 92),  # its clocks skip midnight
        ("America/Havana", date(2024, 11, 3), 100),  # and these repeat it
        ("Australia/Lord_Howe", date(2030, 10, 6), 94),
    ],
)
def test_a_day_follows_the_clock(zone, day, quarter_hours):
    calendar = Calendar(ZoneInfo(zone), 15)
    assert len(list(calendar.starts(*calendar.day(day)))) == quarter_hours


def test_hours_start_on_the_markets_own_clock():
    kathmandu = Calendar(ZoneInfo("Asia/Kathmandu"), 60)
    assert kathmandu.block_start(datetime(2030, 6, 3, 12)) == datetime(2030, 6, 3, 6, 15, tzinfo=UTC)
    with pytest.raises(TimeError, match=r"the next starts at 2030-06-03T12:00:00\+05:45"):
        kathmandu.block_start(datetime(2030, 6, 3, 6, tzinfo=UTC))


@pytest.mark.parametrize(
    ("reading", "cause"),
    [(datetime(2030, 3, 31, 2, 30), "skips"), (datetime(2030, 10, 27, 2, 30), "repeats")],
)
def test_a_reading_that_the_clock_change_spoils(reading, cause):
    with pytest.raises(TimeError, match=cause):
        BERLIN.block_start(reading)
