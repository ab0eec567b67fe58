from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from app.tables import Column, ReadOptions, as_flag, read_table


def read(cells, delimiter=";", kind="number", gaps=False, **options):
    """The first cell's value, or its fault's message."""
    text = f"name{delimiter}value\n" + "".join(f'A{delimiter}"{cell}"\n' for cell in cells)
    columns = [Column("name", "text"), Column("value", kind, required=True, gaps=gaps)]
    table = read_table(text.encode(), columns, ReadOptions(ZoneInfo("UTC"), **options))
    return str(table.faults[0]) if table.faults else table.rows[0].get("value")


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0", "0"),
        ("0,125", "0.125"),
        ("-0.125", "-0.125"),
        ("+,5", "0.5"),
        ("−1,25", "-1.25"),
        ("1234,567", "1234.567"),
        ("1,234.5", "1234.5"),
        ("1.234,5", "1234.5"),
        ("1.234.567", "1234567"),
        ("1\u202f234,5", "1234.5"),
        ("1'234.5", "1234.5"),
        ("1,5E-06", "0.0000015"),
        ("0.30000000000000004", "0.30000000000000004"),
    ],
)
def test_a_number_with_one_reading_needs_no_help(cell, value, delimiter):
    assert read([cell], delimiter) == Decimal(value)


@pytest.mark.parametrize(
    ("cells", "delimiter", "value"),
    [
        (["1.234"], ",", "1.234"),
        (["1.234", "0.5"], ";", "1.234"),
        (["1.234", "0.125"], "\t", "1.234"),
        (["1,234", "0,125"], ";", "1.234"),
        (["1,234", "0,5"], ",", "1.234"),
        (["1,234", "2,345.5"], ",", "1234"),
        (["1.234", "2.345,5"], ";", "1234"),
    ],
)
def test_the_rest_of_the_file_settles_three_digits_after_a_mark(cells, delimiter, value):
    assert read(cells, delimiter) == Decimal(value)


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["1,234"], ","),
        (["1,234", "7"], ";"),
        (["1.234"], ";"),
        (["1.234"], "\t"),
        (["1,234", "0.5"], ","),
        (["1.234", "0,5"], ";"),
        (["1.234", "0,5"], ","),
        (["1,234", "0,5", "0.5"], ";"),
    ],
)
def test_otherwise_they_are_refused_with_the_way_out(cells, delimiter):
    message = read(cells, delimiter)
    assert message.startswith(f"row 2, column value: '{cells[0]}' is ambiguous")
    assert "decimal=point" in message and "decimal=comma" in message


def test_the_option_settles_it_and_holds_for_every_cell():
    assert read(["1,234"], decimal="comma") == Decimal("1.234")
    assert read(["1,234"], decimal="point") == 1234
    assert "not a number under decimal=comma" in read(["0.5"], decimal="comma")


def test_a_command_names_its_flag():
    assert "--decimal comma to read 1.234" in read(["1,234"], spell=as_flag)


@pytest.mark.parametrize(
    "cell", ["NaN", "inf", "1e999999", "1_000", "1,2,3", "12 34", "5 kWh", "٣", "9" * 5000]
)
def test_what_is_no_number_is_refused_briefly(cell):
    message = read([cell])
    assert "is not a number" in message and len(message) < 200


def test_a_huge_number_is_refused():
    assert "too large" in read(["1e999"], kind="integer")


def test_integers_may_have_zero_decimals_only():
    assert repr(read(["3,0"], kind="integer")) == "3"
    assert "not a whole number" in read(["3.5"], kind="integer")


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "-"])
def test_only_measurements_may_have_gaps(cell):
    assert read([cell], gaps=True) is None
    assert read([cell]).startswith("row 2, column value")
