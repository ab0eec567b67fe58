"""However a file writes the days of 23 and 25 hours, each interval lands on its own instant."""

from datetime import UTC, timedelta
from itertools import groupby

import pytest

from app.tables import TableError
from tests.metering.reading import PLAIN, Read, table, wanted
from tests.support.meters import AUTUMN, SPRING, intervals

BOTH = pytest.mark.parametrize("first", [SPRING, AUTUMN], ids=["spring", "autumn"])
WIDE = {"time": ["Day"], "unit": "Wh", "wide": "intervals", "flow": "import"}


def by_day(values):
    return [(day, list(rows)) for day, rows in groupby(values, lambda row: f"{row[0]:%d/%m/%Y}")]


@BOTH
@pytest.mark.parametrize("minutes", [10, 15, 60])
@pytest.mark.parametrize("stamps", ["start", "end", "start plus length"])
@pytest.mark.parametrize("order", ["oldest first", "newest first", "by clock", "twice", "each twice"])
def test_local_times(first, minutes, stamps, order):
    values = intervals(first, minutes)
    written = values
    if stamps == "start plus length":
        written = [(start, start + timedelta(minutes=minutes), wh) for start, _, wh in values]
    header, *rows = table(written, "%Y-%m-%d %H:%M", end=stamps != "start")
    rows = {
        "oldest first": rows,
        "newest first": rows[::-1],
        "by clock": sorted(rows, key=lambda row: row[:16]),
        "twice": rows * 2,
        "each twice": [row for row in rows for _ in range(2)],
    }[order]
    read = Read([header, *rows], stamps="start" if stamps == "start" else "end")
    assert read.wh() == wanted(values)


@BOTH
@pytest.mark.parametrize("cell", ["{}", "{}.0", "{:02}:00"])
def test_hours_that_are_counted_from_midnight(first, cell):
    values = intervals(first, 60)
    rows = [
        f"{day};{cell.format(n)};{row[2]}" for day, rows in by_day(values) for n, row in enumerate(rows, 1)
    ]
    assert Read(["Day;Hour;In", *rows], time=["Day", "Hour"], stamps="end").wh() == wanted(values)


@BOTH
@pytest.mark.parametrize(("stamps", "shift"), [("start", 0), ("end", 1)])
def test_hours_that_are_numbered_by_the_clock(first, stamps, shift):
    values = intervals(first, 60)
    rows = [f"{start:%Y%m%d};{start.hour + shift};{wh}" for start, _, wh in values]
    assert Read(["Day;Hour;In", *rows, ";828;9999"], time=["Day", "Hour"], stamps=stamps).wh() == wanted(
        values
    )


@BOTH
@pytest.mark.parametrize("title", ["{0:%H:%M}-{1:%H:%M}", "{1:%H:%M}", "Q{2}"])
def test_a_row_of_92_or_100_quarter_hours(first, title):
    values = intervals(first)
    titles = [title.format(start, end, n) for n, (start, end, _) in enumerate(values[:96], 1)]
    rows = [";".join([day, *(str(row[2]) for row in rows)]) for day, rows in by_day(values)]
    assert Read([";".join(["Day", *titles]), *rows], WIDE).wh() == wanted(values)


@pytest.mark.parametrize("filler", ["", "0"])
def test_a_row_may_fill_the_skipped_hour(filler):
    values = intervals(SPRING, 60)
    days = [(day, {start.hour: wh for start, _, wh in rows}) for day, rows in by_day(values)]
    rows = [";".join([day, *(str(hours.get(hour, filler)) for hour in range(24))]) for day, hours in days]
    assert Read([";".join(["Day", *(f"{hour}:00" for hour in range(24))]), *rows], WIDE).wh() == wanted(
        values
    )


def test_a_gap_in_the_repeated_hour_moves_nothing():
    values = intervals(AUTUMN)
    del values[96 + 9]
    assert Read(table(values)).wh() == wanted(values)


def test_a_single_pass_of_the_repeated_hour_is_left_out_and_reported():
    values = intervals(AUTUMN)
    read = Read(table(values[:104] + values[108:]))
    assert read.wh() == wanted(values[:104] + values[112:])
    assert "which pass" in read.warnings


def test_a_file_in_utc_is_not_taken_for_local_time():
    values = intervals(SPRING, zone=UTC)
    with pytest.raises(TableError, match=r"row 110: 2030-03-31 02:00 does not exist.*`timezone`"):
        Read(table(values))
    assert Read(table(values), timezone="utc").wh() == wanted(values)
    assert Read(table(values, header="At (UTC);In"), PLAIN, time=["At (UTC)"]).wh() == wanted(values)


@BOTH
def test_daily_totals_are_spread_over_the_days_own_hours(first):
    days = [(rows[0][0], rows[-1][1], 4600 * 25 * 24) for _, rows in by_day(intervals(first, 60))]
    assert Read(table(days, "%Y-%m-%d"), minutes=60).wh() == pytest.approx(wanted(days, 60))


def test_a_short_day_with_holes_is_not_shifted_by_an_hour_on_a_guess():
    numbers = [1, 2, *range(4, 20)]  # by the clock and cut short, or counted on and without its third hour
    by_row = ["Day;Hour;In", *(f"2030-03-31;{number};5" for number in numbers)]
    header = "At;" + ";".join(f"H{number}" for number in range(1, 25))
    wide = [header, "2030-03-31;" + ";".join("5" * (number in numbers) for number in range(1, 25))]
    for rows, changes in (
        (by_row, {"time": ["Day", "Hour"], "stamps": "end"}),
        (wide, {"import": [], "wide": "intervals", "flow": "import"}),
    ):
        with pytest.raises(TableError, match="do not show whether they skip an hour"):
            Read(rows, **changes)
