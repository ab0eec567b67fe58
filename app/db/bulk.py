"""Writing many rows in one statement."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Table, text

from app.db.database import driver, to_json

_CSV = r" (FORMAT csv, NULL 'null', ESCAPE E'\\')"


def json_text(value: object) -> str:
    return to_json(value).decode()


def copy_rows(db: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """COPY rows that all have the same columns. JSON and binary columns take text."""
    if not rows:
        return
    statement = f"COPY {table.name} ({', '.join(rows[0])}) FROM STDIN"
    values = list(map(itemgetter(*rows[0]), rows))
    lines = _as_csv(values)
    with (
        driver(db).cursor() as cursor,
        cursor.copy((statement + _CSV if lines else statement).encode()) as copy,
    ):
        if lines:
            copy.write(lines)
        else:
            for row in values:
                copy.write_row(row)


def _as_csv(rows: list[tuple[Any, ...]]) -> bytes | None:
    """Without its brackets a JSON array is a line of CSV, which orjson writes far faster than psycopg does.

    None where a text has a control character, whose escape only JSON knows.
    """
    lines = b"\n".join([to_json(row)[1:-1] for row in rows])
    return None if b"\\" in lines.replace(b"\\\\", b"").replace(b'\\"', b"") else lines


def recordset(table: Table) -> str:
    """SQL for the parameter `:rows`, a JSON array, as rows of the table's type."""
    return f"json_populate_recordset(NULL::{table.name}, CAST(:rows AS json))"


def upsert_rows(db: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """Insert rows, replacing those with the same primary key. A column that a row lacks is null."""
    key = ", ".join(column.name for column in table.primary_key)
    changes = ", ".join(f"{c.name} = excluded.{c.name}" for c in table.columns if not c.primary_key)
    statement = f"""
        INSERT INTO {table.name} SELECT * FROM {recordset(table)} ON CONFLICT ({key}) DO UPDATE SET {changes}
    """
    db.execute(text(statement), {"rows": json_text(rows)})
