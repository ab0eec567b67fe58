import csv
import io
from datetime import datetime
from decimal import Decimal
from uuid import UUID
from zoneinfo import ZoneInfo

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.tables import Column, ReadOptions, read_table, write_header, write_rows


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        (None, ""),
        (True, "true"),
        (-3, "-3"),
        (-1e-06, "-0.000001"),
        (1e16, "10000000000000000"),
        (-0.0, "0.0"),
        (float("nan"), ""),
        (Decimal("-0.250000"), "-0.250000"),
        (Decimal("0E-8"), "0.00000000"),
        (datetime(2030, 6, 3, 14, tzinfo=ZoneInfo("Europe/Berlin")), "2030-06-03T12:00:00Z"),
        (UUID(int=1), "00000000-0000-0000-0000-000000000001"),
        ([{"kind": "line", "kw": Decimal("1.5")}], '[{"kind":"line","kw":"1.5"}]'),
        ('Müller, "Jo"\nBakery', 'Müller, "Jo"\nBakery'),
        ("a-b", "a-b"),
        *((text, "'" + text) for text in ("=1+1", "+49", "-5", "@A1", "\tx", "\rx", " =1")),
    ],
)
def test_a_program_reads_each_value_plainly(value, cell):
    text = write_header(["value"]) + write_rows(["value"], [{"value": value}])
    assert list(csv.DictReader(io.StringIO(text, newline=""))) == [{"value": cell}]


def test_dotted_columns_read_nested_values():
    rows = [{"id": 1, "grid": {"v_min_pu": 0.98}}, {"id": 2, "grid": None}, {}]
    assert write_rows(["id", "grid.v_min_pu"], rows) == "1,0.98\r\n2,\r\n,\r\n"


def test_text_with_another_delimiter_is_quoted():
    assert write_rows(["name"], [{"name": "a;=1"}]) == '"a;=1"\r\n'


@settings(deadline=None, derandomize=True, database=None)
@given(st.text("'=+-@\",;\t\r\n aé", min_size=1, max_size=6).map(str.strip).filter(bool))
@example("'=already guarded")
@example("'t Hoekje")
def test_an_exported_name_reads_back_the_same(name):
    row = {"name": name, "amount": Decimal("-1.234")}
    data = (write_header(list(row)) + write_rows(list(row), [row])).encode()
    columns = [Column("name", "text"), Column("amount", "number")]
    assert read_table(data, columns, ReadOptions(ZoneInfo("UTC"))).rows == [row]
