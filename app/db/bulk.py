"""Writing many rows in one statement."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

from sqlalchemy import Connection, Table, text

from app.db.database import driver, to_json


def json_text(value: object) -> str:
    return to_json(value).decode()


def copy_rows(db: Connection, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
    """COPY rows that all have the same columns. JSON columns take text."""
    if not rows:
        return
    statement = f"COPY {table.name} ({', '.join(rows[0])}) FROM STDIN"
    with driver(db).cursor() as cursor, cursor.copy(statement.encode()) as copy:
        for values in map(itemgetter(*rows[0]), rows):
            copy.write_row(values)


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
