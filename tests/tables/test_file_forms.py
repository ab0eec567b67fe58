"""However a spreadsheet saved the file, it reads as the clean one does."""

import codecs
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.tables import Column, ReadOptions, TableError, TooManyRows, read_table

COLUMNS = [
    Column("participant", "text", required=True),
    Column("side", "choice"),
    Column("block_start", "time", required=True),
    Column("load_kwh", "number"),
    Column("bus", "integer"),
]
HEADER = "participant,side,block_start,load_kwh,bus\n"
FIRST = "Bäckerei Müller,buy,2030-06-03T12:00:00Z,1.234,3\n"
SECOND = "Café €,sell,2030-06-03T12:15:00Z,0.5,\n"
CLEAN = HEADER + FIRST + SECOND
SEMICOLONS = CLEAN.replace(",", ";")
ROWS = [
    {
        "participant": "Bäckerei Müller",
        "side": "buy",
        "block_start": datetime(2030, 6, 3, 12, tzinfo=UTC),
        "load_kwh": Decimal("1.234"),
        "bus": 3,
    },
    {
        "participant": "Café €",
        "side": "sell",
        "block_start": datetime(2030, 6, 3, 12, 15, tzinfo=UTC),
        "load_kwh": Decimal("0.5"),
    },
]


def read(data, max_rows=None, ignore_unknown=False, **options):
    data = data.encode() if isinstance(data, str) else data
    options = ReadOptions(ZoneInfo("Europe/Berlin"), **options)
    return read_table(data, COLUMNS, options, max_rows=max_rows, ignore_unknown=ignore_unknown)


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def places(faults):
    return [(fault.row, fault.column) for fault in faults]


FORMS = {
    "utf-8": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "sep line with a rare delimiter": "sep=~\n" + CLEAN.replace(",", "~"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1.234", '"1,234"').replace("0.5", '"0,5"'),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "title rows": '"Elm" Street, June\nParticipant;all\nExported;2030-06-01\n\n' + SEMICOLONS,
    "empty rows": "\n" + HEADER + ",,,,\n" + FIRST + "\n  \n" + SECOND + ",,,,\n\n",
    "trailing empty columns": each_line(CLEAN, lambda line: line + ",,,"),
    "blank last cells left out": CLEAN.replace("0.5,", "0.5"),
    "another order": each_line(CLEAN, lambda line: ",".join(reversed(line.split(",")))),
    "case and spacing": "PARTICIPANT,Side,Block Start, Load kWh ,BUS\n" + FIRST + SECOND,
    "units in brackets": CLEAN.replace("load_kwh", '"Load\n(kWh)"'),
    "capitals": CLEAN.replace("buy", "BUY").replace("sell", " Sell"),
    "padding": CLEAN.replace(",", "\u00a0 , "),
    "all quoted": each_line(CLEAN, lambda line: '"' + line.replace(",", '", "') + '"'),
    "market time": CLEAN.replace("T12:00:00Z", " 14:00").replace("T12:15:00Z", " 14:15"),
    "dotted dates": CLEAN.replace("2030-06-03T12", "03.06.2030 14").replace(":00Z", ""),
    "numbered rows": f",{HEADER}0,{FIRST}1,{SECOND}",
    "german excel": SEMICOLONS.replace(".", ",").replace("\n", ";\r\n").encode("cp1252"),
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_as_the_clean_file(form):
    table = read(FORMS[form])
    assert (table.rows, table.faults) == (ROWS, [])


def test_rows_are_numbered_as_the_spreadsheet_shows_them():
    two_lines = FIRST.replace("Bäckerei Müller", '"two\nlines"')
    assert read("sep=,\nTitle\n\n" + HEADER + two_lines + "\n" + SECOND).row_numbers == [4, 6]


def test_every_bad_cell_is_named_and_the_good_rows_remain():
    table = read(HEADER + "A,buy,soon,lots,1.5\n" + FIRST + ",buy,2030-06-03 14:00,1,1\n")
    assert places(table.faults) == [(2, "block_start"), (2, "load_kwh"), (2, "bus"), (4, "participant")]
    assert (table.rows, table.row_numbers) == (ROWS[:1], [3])


@pytest.mark.parametrize("ignore_unknown", [False, True])
def test_an_unquoted_decimal_comma_does_not_shift_the_row(ignore_unknown):
    table = read(CLEAN.replace("1.234", "1,234"), ignore_unknown=ignore_unknown)
    assert (table.rows, places(table.faults)) == (ROWS[1:], [(2, None)])


def test_a_value_under_a_blank_title_is_not_dropped():
    assert places(read(CLEAN.replace("side", "")).faults) == [(2, None), (3, None)]


def test_a_row_of_totals_is_not_a_participant():
    totals = FIRST.replace("Bäckerei Müller", "Total")
    assert places(read(CLEAN + totals).faults) == [(4, "participant")]
    assert read(HEADER + totals + FIRST).faults == []


def test_all_faults_of_the_header_come_together():
    with pytest.raises(TableError) as refusal:
        read("Title\nparticipant,load_kw,bus,Bus\n")
    assert places(refusal.value.faults) == [(2, "load_kw"), (2, "bus"), (2, "block_start")]
    assert "in kW, but load_kwh is in kWh" in str(refusal.value)


def test_unknown_columns_can_be_ignored():
    assert read(each_line(CLEAN, lambda line: "note," + line), ignore_unknown=True).rows == ROWS


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no header row"),
        (FIRST + SECOND, "no header row was found"),
        (FIRST + HEADER + SECOND, "row 1: this looks like data"),
        (b"PK\x03\x04\x14\x00\x06\x00", r"workbook \(.xlsx"),
        (CLEAN.replace("buy", "b\0y"), "line 2 has a NUL"),
        (HEADER + FIRST + '"' + SECOND + FIRST, "row 3: a quote is not closed"),
        pytest.param(HEADER + "x" * 200_000, "row 2: a cell is far too long", id="giant cell"),
        pytest.param("," * 1000 + CLEAN, "more than 1,000 columns", id="giant header"),
        ((HEADER + FIRST).encode() + SECOND.encode("cp1252"), "line 3 is not valid utf-8"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_an_unreadable_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(TableError, match=cause):
        read(data)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Иванов", "cp1251"), ("Wałęsa Małgorzata", "cp1250"), ("Müller", "mac-roman"), ("ソニー", "cp932")],
)
def test_another_code_page_must_be_named(name, encoding):
    data = (HEADER + FIRST.replace("Bäckerei Müller", name)).encode(encoding)
    with pytest.raises(TableError, match=r"line 2 .* encoding="):
        read(data)
    assert read(data, encoding=encoding).rows[0]["participant"] == name


@pytest.mark.parametrize("encoding", ["klingon", "unicode_escape", "hex", "utf\0"])
def test_only_character_sets_are_encodings(encoding):
    with pytest.raises(TableError, match="not a known encoding"):
        read(CLEAN, encoding=encoding)


def test_a_named_delimiter_overrules_the_file():
    assert read("sep=,\n" + SEMICOLONS, delimiter="semicolon").rows == ROWS


def test_the_row_limit_ignores_empty_rows_and_stops_the_reading():
    assert read(CLEAN + "\n,,,\n", max_rows=2).rows == ROWS
    with pytest.raises(TooManyRows):
        read(CLEAN + FIRST + '"never reached', max_rows=2)


PIECES = [*'",;\t\r\n.:-/ 09eZ', "\0", "²", "٣", "1e999999", "NaN", "0001", "9999", "24:00", "+99", "sep="]
EDITS = st.lists(
    st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 4), st.sampled_from(PIECES)), max_size=5
)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(EDITS, st.sampled_from(["utf-8", "utf-16"]), st.binary(max_size=2))
def test_damage_raises_nothing_but_table_errors(edits, encoding, tail):
    text = CLEAN
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    try:
        table = read(text.encode(encoding) + tail)
    except TableError as error:
        assert error.faults
    else:
        assert {fault.row for fault in table.faults}.isdisjoint(table.row_numbers)
