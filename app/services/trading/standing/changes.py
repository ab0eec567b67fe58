"""Changing what stands over many blocks, so that each block has one set of terms.

A change holds the market's lock, so no clearing runs beside it, and reads the clock after that. It applies
from the first open block. Blocks that have closed but are not yet cleared keep the `earlier_terms`.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypedDict

from sqlalchemy import (
    ColumnElement,
    Connection,
    Table,
    case,
    cast,
    column,
    delete,
    exists,
    func,
    insert,
    literal,
    literal_column,
    null,
    or_,
    select,
    true,
    union_all,
    update,
)
from sqlalchemy.sql.base import ReadOnlyColumnCollection

from app.db.locks import lock_market
from app.db.schema.columns import Instant
from app.db.schema.results import blocks
from app.db.schema.standing import earlier_terms, flexible_orders, standing_contracts, standing_orders
from app.services.common.market import Market
from app.services.common.rows import R, Row, rows_of

Columns = ReadOnlyColumnCollection[str, Any]


class Kind(NamedTuple):
    table: Table
    noun: str
    binding: str  # the stored status of a row that takes part in clearings
    most_open: int  # that one participant's key may make

    def end(self, columns: Columns) -> ColumnElement[Any]:
        """The first block that is left out for good, or null."""
        if self.table is flexible_orders:
            return case((columns.repeat_daily, columns.repeat_until), else_=columns.end)
        return columns.end  # type: ignore[no-any-return]

    def has_ended(self, market: Market) -> ColumnElement[bool]:
        last_block = self.end(self.table.c) - market.calendar.block_length
        return exists().where(blocks.c.market_id == market.id, blocks.c.block_start == last_block)

    def is_open(self, market: Market) -> ColumnElement[bool]:
        return (
            (self.table.c.market_id == market.id)
            & (self.table.c.status != "cancelled")
            & ~self.has_ended(market)
        )


ORDERS = Kind(standing_orders, "standing order", "active", 100)
CONTRACTS = Kind(standing_contracts, "standing contract", "confirmed", 500)
FLEXIBLE = Kind(flexible_orders, "flexible order", "open", 50)


class Moment(NamedTuple):
    """A market as it is while its lock is held."""

    market: Market
    first_open: datetime | None


class Version(TypedDict):
    id: str
    created_at: datetime
    effective_from: datetime | None
    effective_until: datetime | None


def lock(db: Connection, market: Market) -> Moment:
    lock_market(db, market.lock_key)
    market = Market.load(db, market.id)
    return Moment(market, market.first_open_block(db.execute(select(func.clock_timestamp())).scalar_one()))


def change(db: Connection, moment: Moment, kind: Kind, subject_id: str, values: Row) -> None:
    table, first_open = kind.table, moment.first_open
    this = table.c.id == subject_id
    if first_open:
        kept = select(
            table.c.market_id,
            literal(table.name),
            table.c.id,
            literal(first_open),
            func.to_jsonb(table.table_valued()),
        ).where(this, table.c.status == kind.binding, (table.c.effective_from >= first_open).is_not(true()))
        db.execute(insert(earlier_terms).from_select([c for c in earlier_terms.c if not c.primary_key], kept))
    db.execute(update(table).where(this).values({**values, "effective_from": first_open}))


def follow_gate(db: Connection, market: Market) -> None:
    """After a gate has been moved or removed: blocks that are open again take the latest terms."""
    first_open = lock(db, market).first_open
    kept = earlier_terms.c.market_id == market.id
    if first_open:
        reopened = earlier_terms.c.effective_until > first_open
        db.execute(update(earlier_terms).where(kept, reopened).values(effective_until=first_open))
    else:
        db.execute(delete(earlier_terms).where(kept))
    for table in (kind.table for kind in (ORDERS, CONTRACTS, FLEXIBLE)):
        since = table.c.effective_from
        is_later = since > first_open if first_open else since.is_not(None)
        db.execute(
            update(table).where(table.c.market_id == market.id, is_later).values(effective_from=first_open)
        )


def versions(
    db: Connection, market: Market, kind: Kind, first: datetime, last: datetime, shape: type[R]
) -> list[R]:
    """The terms that may hold in the blocks from `first` to `last`, oldest order first."""
    table = kind.table
    as_row = func.jsonb_populate_record(literal_column(f"NULL::{table.name}"), earlier_terms.c.terms)
    kept = as_row.table_valued(*(column(one.name, one.type) for one in table.c)).lateral()
    both = union_all(
        select(table, cast(null(), Instant).label("effective_until")).where(
            table.c.market_id == market.id, table.c.status == kind.binding
        ),
        select(kept, earlier_terms.c.effective_until)
        .select_from(earlier_terms.join(kept, true()))
        .where(earlier_terms.c.market_id == market.id, earlier_terms.c.table_name == table.name)
        .where(earlier_terms.c.effective_until > first),
    ).subquery()
    end = kind.end(both.c)
    query = select(both).where(both.c.start <= last, or_(end.is_(None), end > first))
    return rows_of(db, query.order_by(both.c.id, both.c.effective_until), shape)


def effective_among(version: Version, starts: Sequence[datetime]) -> Sequence[datetime]:
    since, until = version["effective_from"], version["effective_until"]
    if not starts or ((not since or since <= starts[0]) and not until):
        return starts
    return [start for start in starts if (not since or since <= start) and (not until or start < until)]
