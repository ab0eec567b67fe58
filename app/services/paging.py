"""Lists in pages, by key and not by offset, so that a page costs the same anywhere in a long history."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Protocol

import orjson
from sqlalchemy import ColumnElement, Connection, DateTime, Executable, Select, Uuid, literal, tuple_

from app.db.database import to_json
from app.db.ids import as_id
from app.market.calendar import FIRST_YEAR, LAST_YEAR
from app.services.errors import Invalid, NotFound
from app.services.scope import Row

Columns = Sequence[ColumnElement[Any]]


class Page(NamedTuple):
    items: list[Row]
    next_cursor: str | None


class Listing(Protocol):
    def page(self, db: Connection, cursor: str | None, limit: int) -> Page: ...


def rows_of(db: Connection, query: Executable) -> list[Row]:
    result = db.execute(query)
    names = [str(name) for name in result.keys()]  # noqa: SIM118 (not a dict)
    return [dict(zip(names, row, strict=True)) for row in result.all()]


def row_or_not_found(db: Connection, query: Executable, noun: str) -> Row:
    if not (found := rows_of(db, query)):
        raise NotFound(f"There is no such {noun}.")
    return found[0]


def equal_where_given(table: Any, **values: object) -> list[ColumnElement[bool]]:
    return [table.c[name] == value for name, value in values.items() if value is not None]


@dataclass(frozen=True)
class Keyset:
    """The rows of a query in the order of its unique `keys`, which it must select."""

    query: Select[*tuple[Any, ...]]
    keys: Columns
    present: Callable[[Connection, list[Row]], list[Row]] = lambda _, rows: rows

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        query = self.query.order_by(*self.keys).limit(limit + 1)
        if cursor:
            values = zip(read_cursor(cursor, self.keys), self.keys, strict=True)
            query = query.where(tuple_(*self.keys) > tuple_(*(literal(v, key.type) for v, key in values)))
        rows = rows_of(db, query)
        last = [rows[limit - 1][str(key.key)] for key in self.keys] if len(rows) > limit else None
        return Page(self.present(db, rows[:limit]), write_cursor(last) if last else None)


@dataclass(frozen=True)
class Fixed:
    """Rows that are part of the program, so a position can serve as their key."""

    rows: list[Row]

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        first = max(0, *read_cursor(cursor, [literal(0)])) if cursor else 0
        end = first + limit
        return Page(self.rows[first:end], write_cursor([end]) if end < len(self.rows) else None)


def write_cursor(values: Sequence[object]) -> str:
    return base64.urlsafe_b64encode(to_json(values)).decode().rstrip("=")


def read_cursor(cursor: str, keys: Columns) -> list[Any]:
    try:
        values = orjson.loads(base64.urlsafe_b64decode(cursor + "=="))
        return [_key_value(value, key) for value, key in zip(values, keys, strict=True)]
    except (ValueError, TypeError):
        raise Invalid.at(("query", "cursor"), "is not a `next_cursor` of this list") from None


def _key_value(value: Any, key: ColumnElement[Any]) -> object:
    if isinstance(key.type, DateTime):
        moment = datetime.fromisoformat(value)
        if moment.tzinfo and FIRST_YEAR - 1 <= moment.year <= LAST_YEAR + 1:
            return moment
    elif isinstance(key.type, Uuid):
        if found := as_id(str(value)):
            return found
    elif type(value) is int and abs(value) < 2**63:
        return value
    raise ValueError(value)
