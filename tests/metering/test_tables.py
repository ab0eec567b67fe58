"""Tables in the shapes that utilities and loggers export."""

import gzip
from datetime import timedelta
from itertools import accumulate

import pytest

from app.metering.reader import LayoutNeeded
from app.tables import TableError, TableTooLarge
from tests.metering.reading import PLAIN, Read, table, wanted
from tests.support.files import workbook, zipped
from tests.support.meters import JUNE, intervals

VALUES = intervals(days=2)
WANTED = wanted(VALUES)
BY_ROW = {"time": ["At"], "stamps": "start", "value": "Value"}
BY_ROW |= {"direction": {"column": "Register", "import": ["afname"], "export": ["injectie"]}}


def register(values, first=5_000_000):
    totals = accumulate((wh for *_, wh in values), initial=first)
    return [
        (at, at, total) for at, total in zip([values[0][0], *(row[1] for row in values)], totals, strict=True)
    ]


@pytest.mark.parametrize("block", [5, 15, 60])
@pytest.mark.parametrize("minutes", [5, 10, 30, 60])
@pytest.mark.parametrize("unit", ["Wh", "kW"])
def test_intervals_are_summed_or_spread(minutes, block, unit):
    values = intervals(minutes=minutes, days=1)
    written = [(*times, wh * 60 / minutes / 1000 if unit == "kW" else wh) for *times, wh in values]
    read = Read(table(written, end=True), minutes=block, unit=unit, stamps="end")
    assert read.wh() == wanted(values, block)
    assert set(read.blocks[""].estimated) == {minutes > block}


def test_spreading_keeps_the_total_exact():
    assert (
        sum(Read(table(intervals(minutes=60, days=1)[:2]), minutes=5, unit="W").blocks[""].milliwh["import"])
        == 108_000
    )
    thirds = Read(["At;In", "2030-06-13 00:00;0,001"], interval_minutes=45).blocks[""]
    assert thirds.milliwh["import"].tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    "stamp",
    [
        lambda start, _: f"{start:%m/%d/%Y %I:%M %p}",
        lambda start, _: f"{start:%Y-%m-%d %H:%M:%S}.0000000",
        lambda start, _: f"{start + timedelta(seconds=start.minute % 7):%Y-%m-%dT%H:%M:%S%z}",
        lambda start, _: f"{start.timestamp():.0f}",
        lambda start, end: f"{start:%Y-%m-%d %H:%M:%S} to {end:%Y-%m-%d %H:%M:%S}",
        lambda start, end: f"{start:%d.%m.%Y %H:%M}-{end:%H:%M}",
        lambda start, end: f"{start:%F %T}\u00a0to\u00a0{end:%F %T}",
        lambda start, _: f'"=""{start:%d.%m.%Y %H:%M}"""',
    ],
)
def test_forms_of_a_time(stamp):
    assert Read(["At;In", *(f"{stamp(start, end)};{wh}" for start, end, wh in VALUES)]).wh() == WANTED


@pytest.mark.parametrize("midnight", ["24:00", "00:00", "23:59"])
def test_a_day_may_end_under_its_own_date(midnight):
    rows = [f"{start:%d.%m.%Y};{f'{end:%H:%M}'.replace('00:00', midnight)};{wh}" for start, end, wh in VALUES]
    read = Read(["Datum;Zeit bis;In", *rows], time=["Datum", "Zeit bis"], stamps=None)
    assert (read.wh(), read.warnings) == (WANTED, "")


@pytest.mark.parametrize("form", ["{0:%H%M}", "{0:%H}-{1:%H}", "{0:%H:%M} Uhr", "{0:%I %p}"])
def test_forms_of_a_time_of_day(form):
    hours = intervals(minutes=60, days=1)
    rows = [f"{start:%Y%m%d};{form.format(start, end)};{wh}" for start, end, wh in hours]
    assert Read(["Day;At;In", *rows], time=["Day", "At"]).wh() == wanted(hours)


def test_a_time_column_may_stand_before_each_register():
    rows = ["At;In;At;Out", *(f"{start:%F %R};{wh};{start:%F %R};3" for start, _, wh in VALUES)]
    assert Read(rows, export=["Out"]).wh() == WANTED
    with pytest.raises(TableError, match=r"row 194, column At: .*cells differ"):
        Read([*rows, "2030-07-01 00:00;1;2030-07-01 00:15;3"], export=["Out"])


def test_a_blank_row_off_the_grid_cuts_no_interval_short():
    rows = table(VALUES)
    assert Read([*rows[:22], "13.06.2030 05:07;Null", *rows[22:]]).wh() == WANTED


def test_scattered_corrections_are_not_spread_over_the_time_between_them():
    scattered = [VALUES[40], VALUES[56]]
    with pytest.raises(TableError, match=r"too few or too uneven.*`interval_minutes`"):
        Read(table(scattered))
    assert Read(table(scattered), interval_minutes=15).wh() == wanted(scattered)
    rows = [f"{row};A" for row in table(VALUES)[1:]] + [f"{row};B" for row in table(VALUES[:5:4])[1:]]
    assert "60 minutes of meter 'B'" in Read(["At;In;Meter", *rows], meter="Meter").warnings


def test_a_logger_that_starts_with_zeros_does_not_bill_the_whole_register():
    totals = register(VALUES)
    totals[:2] = [(*times, 0) for *times, _ in totals[:2]]
    assert Read(table(totals), cumulative=True).wh() == wanted(VALUES[2:])
    assert Read(table(register(VALUES, first=0)), cumulative=True).wh() == WANTED


def test_titles_units_remarks_repeated_headers_and_totals_are_no_readings():
    header, *rows = table(VALUES, header="At;In;Remarks")
    read = Read(
        ["Customer;7", "", header, ";[Wh]", *rows[:50], "Next day", header, *rows[40:], "Total;99"], unit=None
    )
    assert read.wh() == WANTED
    assert "row 4; row 55" in read.warnings


def test_a_column_of_energy_that_the_layout_forgot_is_named():
    rows = [f"{row};12;231" for row in table(VALUES)[1:]]
    read = Read(["At;In;Given Wh;Voltage (V)", *rows])
    assert read.wh() == WANTED and read.warnings.endswith("were ignored: 'Given Wh'")


def test_a_gap_or_a_blank_leaves_its_block_out():
    rows = table(VALUES)
    rows[6] = rows[6].split(";")[0] + ";unavailable"
    del rows[10:14]
    read = Read(rows, minutes=60)
    assert read.wh() == wanted(VALUES[:4] + VALUES[16:], 60)
    assert len(read.blocks[""].partial_s) == 3


def test_a_meter_may_change_its_interval():
    values = intervals(minutes=60, days=1) + intervals(JUNE + timedelta(days=1), days=1)
    for end in (False, True):
        read = Read(table(values, end=end), stamps="end" if end else "start")
        assert read.wh() == wanted(values)
        assert "from 60 to 15 minutes" in read.warnings


def test_a_row_for_each_direction_tariff_and_unit():
    rows = ["At;EAN;Register;Value;Unit"]
    for start, _, wh in VALUES:
        place, tariff = f'{start:%d-%m-%Y %H:%M};="0054"', "Dag" if 7 <= start.hour < 22 else "Nacht"
        rows += [f"{place};Afname {tariff};{wh};Wh", f"{place};Injectie;6;Wh", f"{place};Afname;9;kVArh"]
    read = Read(rows, BY_ROW, meter="EAN")
    assert (read.wh(meter="0054"), set(read.wh("export", "0054").values())) == (WANTED, {6})
    with pytest.raises(TableError, match="given as kWh, but 'Wh' says Wh"):
        Read(rows, BY_ROW, unit="kWh")


def test_columns_add_up_and_signs_tell_headers_apart():
    rows = [f"{start:%F %R};{wh - 5};5;7" for start, _, wh in VALUES]
    read = Read(["At;A+ 1;A+ 2;A- 1", *rows], PLAIN | {"import": ["a+1", "A+ 2"], "export": ["A- 1"]})
    assert (read.wh(), set(read.wh("export").values())) == (WANTED, {7})


def test_a_column_for_each_of_over_a_thousand_meters():
    rows = [f"{start:%F %R};" + f"{wh};" * 1100 for start, _, wh in VALUES[:8]]
    header = ";".join(["", *(f"M{number}" for number in range(1100))])
    read = Read(
        [header, *rows], {"time": [""], "stamps": "start", "unit": "Wh", "wide": "meters", "flow": "export"}
    )
    assert (len(read.blocks), read.wh("export", "M1099")) == (1100, wanted(VALUES[:8]))


def test_net_values_need_to_be_declared():
    rows = table([(*times, -wh if index == 3 else wh) for index, (*times, wh) in enumerate(VALUES[:8])])
    with pytest.raises(TableError, match=r"row 5: .*`signed`"):
        Read(rows)
    assert sum(Read(rows, signed=True).wh("export").values()) == VALUES[3][2]


def test_a_register_that_is_reset_or_drops_out():
    totals = register(VALUES[:100]) + register(VALUES[101:], first=0)
    totals[20] = (*totals[20][:2], 0)
    read = Read(table(totals[::-1]), cumulative=True)
    mean = (VALUES[19][2] + VALUES[20][2]) / 2
    spread = {int(start.timestamp()): mean for start, *_ in VALUES[19:21]}
    assert read.wh() == wanted(VALUES[:100] + VALUES[101:]) | spread
    assert read.blocks[""].estimated.sum() == 2
    assert "was reset" in read.warnings
    assert "give `cumulative`" in Read(table(register(VALUES))).warnings


@pytest.mark.parametrize(
    ("cells", "wh"), [(["1.234", "0.5"], [1.234, 0.5]), (["1.234", "2.345,5"], [1234, 2345.5])]
)
def test_the_whole_file_shows_the_decimal_mark(cells, wh):
    rows = table([(*row[:2], cell) for row, cell in zip(VALUES, cells, strict=False)])
    assert list(Read(rows).wh().values()) == wh


def test_sheets_and_archives_are_read_together():
    cells = [[start.date(), start.time(), wh] for start, _, wh in VALUES]
    header = ["Day", "Time", "In"]
    book = workbook(About=[["Notes"]], First=[header, *cells[:96]], Second=[header, *cells[96:150]])
    rest = "\n".join(table(VALUES[140:], "%F;%R", "Day;Time;In")).encode("utf-16")
    archive = zipped({"a.xlsx": book, "b.csv.gz": gzip.compress(rest), "terms.pdf": "%PDF-"})
    assert Read(archive, time=["Day", "Time"]).wh() == WANTED


@pytest.mark.parametrize(
    ("rows", "changes", "cause"),
    [
        (
            table(VALUES, header="At;In (kW)"),
            {"import": ["In (kW)"]},
            r"given as Wh, but 'In \(kW\)' says kW",
        ),
        (table(VALUES, header="At;kvarh"), {"import": ["kvarh"]}, "not active energy"),
        (["Unit;W", *table(VALUES)], {}, "says W"),
        (table(VALUES, header="End time;In"), {"time": ["End time"]}, "mark each end"),
        (
            table(VALUES, header="At UTC;In"),
            {"time": ["At UTC"], "timezone": "Europe/Berlin"},
            "another zone",
        ),
        (table(VALUES), {"stamps": None}, "give `stamps`"),
        (table(VALUES), {"unit": None}, "give `unit`"),
        (table(VALUES), {"cumulative": True}, "not one register's running total"),
        (table(VALUES), {"import": ["Inn"]}, "lacks this column.*Is it 'In'"),
        (table(VALUES), {"interval_minutes": 30}, "overlaps"),
        (table([VALUES[1], VALUES[97]]), {}, "too few or too uneven"),
        (
            [*table(VALUES[:9]), "Noon;5", *table(VALUES[9:])[1:]],
            {},
            "row 11, column At: 'Noon' is not a time",
        ),
        (
            ["At;AT01", "Direction;GENERATION", *table(VALUES)[1:]],
            {"import": [], "wide": "meters", "flow": "import"},
            "column AT01: `flow` is import",
        ),
        (table(VALUES[:1]), {}, "give `interval_minutes`"),
        ([*table(VALUES[:9]), "13.06.2030 00:15;1"], {}, "row 11: this row has the time of row 3"),
        ([*table(VALUES[:9]), "14.06.2030 00:15;lots"], {}, "row 11, column In: 'lots' is not a number"),
        ([*table(VALUES[:9]), "14.06.2030 00:15;1.234"], {}, "row 11, column In: '1.234' is ambiguous"),
        ([*table(VALUES[:9]), "31.06.2030 00:15;1"], {}, "row 11, column At: .*no day 31"),
        (["At,In", "2030-06-13 00:00,0,25"], {}, "'25' is under no column"),
        (["At;In", "01/02/2030 00:00;1"], {}, "date_order"),
        (["At;In"], {}, "no readings"),
    ],
)
def test_nothing_is_read_on_a_guess(rows, changes, cause):
    with pytest.raises(TableError, match=cause):
        Read(rows, **changes)


def test_a_stray_year_does_not_fill_the_memory():
    with pytest.raises(TableTooLarge, match="check the dates"):
        Read([*table(VALUES), "13.06.2130 00:00;1"])


def test_a_proposed_layout_reads_its_file():
    rows = [f"AT01;{end:%d.%m.%Y;%H:%M};{wh / 250:.3f};0.5;0.04" for _, end, wh in VALUES]
    rows = ["Kunde;Muster", "Zählpunkt;Datum;Zeit;Bezug (kW);Einspeisung (kW);Preis", *rows]
    with pytest.raises(LayoutNeeded) as needed:
        Read(rows, None)
    assert Read(rows, needed.value.preview.layout).wh(meter="AT01") == WANTED


@pytest.mark.parametrize(
    "data", [b"Dear Sir,\nthank you.", b"%PDF-1.7", b"\x89PNG\0\0", b"<html></html>", zipped({})]
)
def test_what_is_no_meter_data_is_refused(data):
    with pytest.raises(TableError) as refusal:
        Read(data, None)
    assert not isinstance(refusal.value, LayoutNeeded)
