"""Lists in pages, by key and not by offset, so that a page costs the same anywhere in a long history."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, NamedTuple, Protocol

import orjson
from sqlalchemy import ColumnElement, Connection, DateTime, Uuid, literal, tuple_

from app.db.database import to_json
from app.db.ids import as_id
from app.market.calendar import FIRST_YEAR, LAST_YEAR
from app.services.common.errors import Invalid
from app.services.common.rows import Query, R, Row, rows_of

Columns = Sequence[ColumnElement[Any]]


class Page(NamedTuple):
    items: Sequence[Row]
    next_cursor: str | None


class Listing(Protocol):
    def page(self, db: Connection, cursor: str | None, limit: int) -> Page: ...


@dataclass(frozen=True)
class Keyset(Generic[R]):
    """The rows of a query in the order of its unique `keys`, which it must select."""

    query: Query
    keys: Columns
    present: Callable[[Connection, list[R]], Sequence[Row]] = lambda _, rows: rows
    descending: bool = False

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        order = [key.desc() for key in self.keys] if self.descending else self.keys
        query = self.query.order_by(*order).limit(limit + 1)
        if cursor:
            values = zip(read_cursor(cursor, self.keys), self.keys, strict=True)
            keys, seen = tuple_(*self.keys), tuple_(*(literal(v, key.type) for v, key in values))
            query = query.where(keys < seen if self.descending else keys > seen)
        rows: list[Any] = rows_of(db, query, dict)
        last = [rows[limit - 1][str(key.key)] for key in self.keys] if len(rows) > limit else None
        return Page(self.present(db, rows[:limit]), write_cursor(last) if last else None)


@dataclass(frozen=True)
class Fixed:
    """Rows that are part of the program, so a position can serve as their key."""

    rows: Sequence[Row]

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
