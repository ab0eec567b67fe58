"""Reading rows with SQLAlchemy Core.

A row whose fields the code reads has a TypedDict, which says what is selected and lets mypy check each use.
Energy is an exact Decimal of kWh. It becomes a float only in a field that a reply declares as one.
"""

from collections.abc import Collection, Mapping
from datetime import datetime
from functools import cache
from typing import Any, TypeVar, get_args, get_type_hints

from pydantic import BaseModel
from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    FromClause,
    Numeric,
    Select,
    any_,
    literal,
    select,
    type_coerce,
)
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.schema.columns import Instant
from app.services.common.errors import NotFound

# A row that is only passed on, to a reply or to the database.
Row = Mapping[str, object]
R = TypeVar("R", bound=Row)
Query = Select[*tuple[Any, ...]]

_JSON_NUMBER = Numeric(24, 6, asdecimal=False)


def as_number(column: ColumnElement[Any]) -> ColumnElement[float]:
    """An exact column, read as the JSON number that a reply carries."""
    return type_coerce(column, _JSON_NUMBER)


def columns_for(shape: type, table: FromClause, **computed: ColumnElement[Any]) -> list[ColumnElement[Any]]:
    """A column for each field of `shape`, a TypedDict or a reply's model, that is stored or `computed`."""
    found: dict[str, ColumnElement[Any]] = {**table.c, **computed}
    return [_as_declared(found[name], kind).label(name) for name, kind in _fields(shape) if name in found]


@cache
def _fields(shape: type) -> list[tuple[str, object]]:
    if issubclass(shape, BaseModel):
        return [(name, field.annotation) for name, field in shape.model_fields.items()]
    return list(get_type_hints(shape).items())


def _as_declared(column: ColumnElement[Any], kind: object) -> ColumnElement[Any]:
    is_number = isinstance(column.type, Numeric) and float in (kind, *get_args(kind))
    return as_number(column) if is_number else column


def select_as(shape: type, table: FromClause, **computed: ColumnElement[Any]) -> Query:
    return select(*columns_for(shape, table, **computed))


def rows_of(db: Connection, query: Executable, _shape: type[R], values: Row | None = None) -> list[R]:
    """`_shape` is for mypy: the TypedDict that the query's columns make, or `dict` where none is read."""
    result = db.execute(query, values)
    names = [str(name) for name in result.keys()]  # noqa: SIM118 (not a dict)
    rows: list[Any] = [dict(zip(names, row, strict=True)) for row in result.all()]
    return rows


def row_of(db: Connection, query: Executable, shape: type[R], values: Row | None = None) -> R:
    (row,) = rows_of(db, query, shape, values)
    return row


def row_or_not_found(db: Connection, query: Executable, shape: type[R], noun: str) -> R:
    if not (found := rows_of(db, query, shape)):
        raise NotFound(f"There is no such {noun}.")
    return found[0]


def equal_where_given(table: FromClause, **values: object) -> list[ColumnElement[bool]]:
    return [table.c[name] == value for name, value in values.items() if value is not None]


def among(column: ColumnElement[datetime], starts: Collection[datetime]) -> ColumnElement[bool]:
    return column == any_(literal(list(starts), ARRAY(Instant)))
