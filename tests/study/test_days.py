"""Meter exports of many kinds give the same whole days."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.study.days import whole_days
from app.study.errors import StudyError
from app.study.history import read_history
from app.study.history_columns import HistoryFormat
from app.tables import ReadOptions

BERLIN = ZoneInfo("Europe/Berlin")
JUNE = datetime(2030, 6, 3, tzinfo=BERLIN)
DAY_KWH = [hour + 1 for hour in range(24)]


def export(minutes=15, start=JUNE, hours=48, meter="A", end=False, stamp="%Y-%m-%d %H:%M", zone=BERLIN):
    """Rows of a meter that uses DAY_KWH on every day of Berlin's clock."""
    step = timedelta(minutes=minutes)
    moments = (start.astimezone(UTC) + step * index for index in range(hours * 60 // minutes))
    return [
        f"{(moment + step * end).astimezone(zone):{stamp}},"
        f"{DAY_KWH[moment.astimezone(BERLIN).hour] * minutes / 60},{meter}"
        for moment in moments
    ]


def with_kwh(row, kwh):
    stamp, _, meter = row.split(",")
    return f"{stamp},{kwh},{meter}"


@pytest.fixture
def days_of(tmp_path):
    def read(rows, header="timestamp,kwh,meter", **choices):
        path = tmp_path / "history.csv"
        path.write_text("\n".join([header, *rows]))
        layout = HistoryFormat(**choices)
        return whole_days(read_history(path, layout, ReadOptions(BERLIN)), layout)

    return read


def assert_days(days, count, incomplete=0, clock_change=0, conflicting=0):
    np.testing.assert_allclose(days.kwh, [DAY_KWH] * count)
    assert (days.incomplete, days.clock_change, days.conflicting) == (incomplete, clock_change, conflicting)


@pytest.mark.parametrize("end", [False, True])
@pytest.mark.parametrize("minutes", [1, 5, 10, 15, 30, 60])
def test_intervals_sum_to_hours(days_of, minutes, end):
    days = days_of(export(minutes, end=end), end_stamped=end)
    assert_days(days, 2)
    assert days.warnings == []


def test_an_interval_that_spans_two_hours_is_shared_between_them(days_of):
    rows = [with_kwh(row, 3 if index == 1 else 0) for index, row in enumerate(export(45, hours=24))]
    np.testing.assert_allclose(days_of(rows).kwh, [[1, 2] + [0] * 22])


@pytest.mark.parametrize("midnight", ["24:00", "23:59"])
def test_a_day_may_end_on_its_own_date(days_of, midnight):
    rows = export(hours=24, end=True)
    rows[-1] = rows[-1].replace("06-04 00:00", f"06-03 {midnight}")
    assert_days(days_of(rows, end_stamped=True), 1)


def test_a_logger_may_be_a_few_seconds_late(days_of):
    late = random.Random(1)
    assert_days(days_of([row.replace(",", f":0{late.randrange(4)},", 1) for row in export()]), 2)


def test_meters_keep_their_own_interval_in_a_shuffled_file_with_repeats(days_of):
    rows = export(15) + export(60, meter="B") + export(15, meter="A ")[:30]
    random.Random(1).shuffle(rows)
    days = days_of(rows)
    assert_days(days, 4)
    assert days.meter_count == 2


def test_days_with_gaps_or_conflicts_are_counted_and_left_out(days_of):
    rows = export(60, hours=24 * 5)
    rows[30], rows[50] = with_kwh(rows[30], ""), with_kwh(rows[50], "NaN")
    rows += [with_kwh(rows[80], 99), with_kwh(rows[100], "")]
    del rows[5]
    assert_days(days_of(rows), 1, incomplete=3, conflicting=1)


@pytest.mark.parametrize("end", [False, True])
@pytest.mark.parametrize(("month", "day", "hours"), [(3, 30, 71), (10, 26, 73)])
@pytest.mark.parametrize(
    ("stamp", "written_in", "zone"),
    [
        ("%Y-%m-%d %H:%M", BERLIN, BERLIN),
        ("%Y-%m-%dT%H:%M%z", BERLIN, None),
        ("%Y-%m-%dT%H:%MZ", UTC, BERLIN),
    ],
)
def test_clock_change_days_are_left_out(days_of, stamp, written_in, zone, month, day, hours, end):
    start = datetime(2030, month, day, tzinfo=BERLIN)
    rows = export(start=start, hours=hours, end=end, stamp=stamp, zone=written_in)
    assert_days(days_of(rows, zone=zone, end_stamped=end), 2, clock_change=1)


def test_a_short_day_is_left_out_even_if_no_zone_is_known(days_of):
    assert_days(days_of(export(start=datetime(2030, 3, 30, tzinfo=BERLIN), hours=71)), 2, incomplete=1)


def test_other_columns_can_be_named_and_the_rest_are_ignored(days_of):
    rows = [f"ok,{row}" for row in export() + export(meter="B")]
    columns = {"timestamp_column": "zeit", "kwh_column": "Bezug kWh", "meter_column": "Zähler"}
    assert_days(days_of(rows, "Status,Zeit,Bezug (kWh),Zähler", **columns), 4)


@pytest.mark.parametrize(
    ("rows", "header", "warning"),
    [
        (export(end=True), "timestamp,kwh,meter", "--timestamps end"),
        (export() + [with_kwh(row, 0) for row in export(meter="B")], "timestamp,kwh,id", "--meter-column"),
    ],
)
def test_a_likely_misunderstanding_is_pointed_out(days_of, rows, header, warning):
    [given] = days_of(rows, header).warnings
    assert warning in given


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "no readings"),
        (export(120), "120 minutes apart"),
        (["2030-06-03 00:00,lots,A"] * 3, r"row 2, column kwh: 'lots' is not a number"),
        (["2030-06-03T00:00Z,1,A", "2030-06-03T03:00+02:00,1,A"], "several time zones"),
    ],
)
def test_an_unusable_history_is_refused(days_of, rows, cause):
    with pytest.raises(StudyError, match=cause):
        days_of(rows)


def test_days_with_no_rows_and_a_change_of_interval_are_noticed(days_of):
    hourly = export(60, start=datetime(2030, 6, 1, tzinfo=BERLIN))
    days = days_of(hourly + export(15, start=datetime(2030, 6, 10, tzinfo=BERLIN)))
    assert_days(days, 2, incomplete=2)
    assert days.absent == 7
    assert days.warnings == ["many readings are over 15 minutes apart: the interval may change"]


@pytest.mark.parametrize(("column", "factor"), [("Wh", 1000), ("Load (kW)", 4)])
def test_a_unit_in_the_header_is_honoured(days_of, column, factor):
    rows = [with_kwh(row, float(row.split(",")[1]) * factor) for row in export()]
    assert_days(days_of(rows, f"timestamp,{column},meter", kwh_column=column), 2)


def test_a_zone_in_the_header_is_honoured(days_of):
    columns = {"timestamp_column": "timestamp (UTC)", "zone": BERLIN}
    assert_days(days_of(export(zone=UTC), "timestamp (UTC),kwh,meter", **columns), 2)


def test_a_register_with_a_reset_a_gap_and_two_spellings(days_of):
    rows, total = [], 120_000
    for index, row in enumerate(export(60, hours=24 * 4 + 1)):
        total = 0 if index == 30 else total
        rows.append(with_kwh(row, "unavailable" if index == 60 else total).replace("A", "aA"[index % 2]))
        total += float(row.split(",")[1])
    days = days_of(rows)
    assert_days(days, 2, incomplete=2)
    assert days.meter_count == 1


@pytest.mark.parametrize("row", ["{},{},0.0,12.5", '{{"time": "{}", "P": {}, "G(i)": 0.0}},'])
def test_pvgis_hours_are_in_utc_and_in_watts(days_of, row):
    hours = [JUNE + timedelta(hours=hour) for hour in range(48)]
    rows = [row.format(f"{at.astimezone(UTC):%Y%m%d:%H}10", DAY_KWH[at.hour] * 1000.0) for at in hours]
    header = "Latitude (decimal degrees):\t48.2\n\ntime,P,G(i),T2m"
    assert_days(days_of([*rows, "", "P: PV system power (W)"], header, zone=BERLIN), 2)


def test_an_imports_layout_reads_other_tables(days_of):
    layout = {"time": ["Day"], "unit": "kWh", "wide": "intervals", "flow": "import"}
    rows = [",".join(map(str, [f"2030-06-0{day}", *DAY_KWH])) for day in (3, 4)]
    header = ",".join(["Day", *(f"H{hour}" for hour in range(1, 25))])
    assert_days(days_of(rows, header, layout=layout, zone=BERLIN), 2)
