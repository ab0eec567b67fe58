"""Workbooks and archives are read as CSV is, and within bounds."""

import gzip
import io
import zipfile
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from app.tables import Column, ReadOptions, TableError, TableTooLarge, read_table
from app.tables.archives import unpack
from tests.support.files import workbook, zipped

COLUMNS = [
    Column("name", "text", required=True),
    Column("at", "time"),
    Column("import_kwh", "number"),
    Column("meter_ids", "list"),
]
HEADER = ["Name", "At", "Import (kWh)"]
NOON = datetime.fromisoformat("2030-06-03 12:00")


def read(data, **options):
    return read_table(data, COLUMNS, ReadOptions(ZoneInfo("Europe/Berlin"), **options))


def edited(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


@pytest.mark.parametrize("decimal", [None, "point", "comma"])
def test_a_sheet_keeps_its_numbers_times_and_row_numbers(decimal):
    rows = [[], [None, "Title"], [None, *HEADER], [None, 7, NOON, 1.234], [], [None, "B", None, "#REF!"]]
    table = read(workbook(Notes=[["Read me"]], Data=rows), decimal=decimal)
    at = datetime(2030, 6, 3, 10, tzinfo=UTC)
    assert table.rows == [{"name": "7", "at": at, "import_kwh": Decimal("1.234")}]
    assert [(fault.row, "#REF!" in fault.message) for fault in table.faults] == [(6, True)]


def test_two_sheets_with_the_columns_need_a_choice():
    data = workbook(May=[HEADER, ["A"]], June=[HEADER, ["B"]])
    with pytest.raises(TableError, match="'May', 'June' all have"):
        read(data)
    assert read(data, sheet="june").rows == [{"name": "B"}]


@pytest.mark.parametrize(
    ("old", "new", "error", "cause"),
    [
        (b'r="C2"', b'r="XFD1048576"', TableTooLarge, "1,048,576 rows by 16,384 columns"),
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', TableError, "DOCTYPE"),
        (b"<v>1.5</v>", b"<f>1+1</f><v/>", TableError, "C2 has no saved result"),
        (b"</sheetData>", b"", TableError, "cannot be read"),
    ],
)
def test_a_workbook_that_cannot_be_loaded_is_refused(old, new, error, cause):
    with pytest.raises(error, match=cause):
        read(edited(workbook(Data=[HEADER, ["A", NOON, 1.5]]), old, new))


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data, "__MACOSX/._a": "x"})])
def test_an_archive_unpacks_only_up_to_the_limit(pack):
    data = pack(b"0" * 2**21)
    assert [len(file.read()) for _, file in unpack(io.BytesIO(data), 2**21)] == [2**21]
    with pytest.raises(TableTooLarge, match="limit is 1 MiB"):
        list(unpack(io.BytesIO(data), 2**20))


@pytest.mark.parametrize(
    ("body", "cause"),
    [(b"," * 2**21, "characters"), (b'"\n",' * 2**19, "characters"), (b"\n" * 2**21, "empty rows")],
    ids=["commas", "quoted line ends", "line ends"],
)
def test_endless_rows_and_blanks_are_refused(body, cause):
    with pytest.raises(TableTooLarge, match=cause):
        read(b"name,at\n" + body)


@pytest.mark.parametrize("cell", ['"[""A1"",""B 2""]"', "A1|B 2", '"A1, B 2"', "A1;B 2"])
def test_a_cell_may_hold_a_list(cell):
    assert read(f"name,meter_ids\nA,{cell}".encode()).rows == [{"name": "A", "meter_ids": ["A1", "B 2"]}]


@pytest.mark.parametrize("ignored", ["remarks", "*"])
def test_columns_can_be_ignored(ignored):
    assert read(b"name,Remarks\nA,moved in", ignore_columns=(ignored,)).rows == [{"name": "A"}]


@pytest.mark.parametrize(
    ("title", "cause"), [("Import (kW)", "is in kW,"), ("import_wh", "is in Wh,"), ("At (UTC)", "its offset")]
)
def test_another_unit_or_zone_is_never_taken_for_a_spelling_mistake(title, cause):
    with pytest.raises(TableError, match=cause):
        read(f"name,{title}\nA,1".encode(), ignore_columns=("*",))


def test_in_order_follows_a_file_with_the_newest_row_first():
    rows = "".join(f"A,2030-10-27 {hour}:00\n" for hour in ("03", "02", "02", "01"))
    table = read(f"name,at\n{rows}".encode(), repeated_hour="in_order")
    assert [row["at"].hour for row in table.rows] == [2, 1, 0, 23]
