"""Reading blocks: their status and figures, and their order books."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from sqlalchemy import ColumnElement, Connection, any_, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.tables import Energy, Instant, block_failures, blocks, orders, participants
from app.schemas.blocks import Block
from app.schemas.common import TimeRange
from app.services.errors import Forbidden
from app.services.paging import Keyset, Listing, Page, read_cursor, rows_of, write_cursor
from app.services.ranges import closed_span, in_range
from app.services.scope import Market, Row, Scope, Terms

MOST_BLOCKS_LISTED = 110_000  # a year of five minutes
_OVERVIEW_ROWS = 20

FIGURES = [name for name in Block.model_fields if name in blocks.c]
_UNCLEARED = dict.fromkeys(Block.model_fields) | {"warnings": ()}
_CLEARED = select(*(blocks.c[name] for name in FIGURES))


def among(column: ColumnElement[datetime], starts: Collection[datetime]) -> ColumnElement[bool]:
    return column == any_(literal(list(starts), ARRAY(Instant)))


def terms_of_cleared(db: Connection, market: Market, starts: Collection[datetime]) -> dict[datetime, Terms]:
    """Those of the blocks that are cleared, each with what it was cleared under."""
    query = select(blocks.c.block_start, blocks.c.rules)
    found = db.execute(query.where(blocks.c.market_id == market.id, among(blocks.c.block_start, starts)))
    return {start: Terms.of(rules) for start, rules in found}


def as_cleared(figures: Row) -> Row:
    return _UNCLEARED | figures | {"status": "cleared", "rules": Terms.of(figures["rules"]).as_row()}


def as_uncleared(scope: Scope, start: datetime, failure: Row | None) -> Row:
    status = "closed" if scope.market.gate_has_closed(start, scope.now) else "open"
    return _UNCLEARED | {"block_start": start, "status": status, "failure": failure}


def read(db: Connection, scope: Scope, starts: Sequence[datetime]) -> list[Row]:
    stored = _CLEARED.where(blocks.c.market_id == scope.market.id, among(blocks.c.block_start, starts))
    cleared = {row["block_start"]: as_cleared(row) for row in rows_of(db, stored)}
    failures = _failures(db, scope.market, set(starts) - set(cleared))
    return [cleared.get(start) or as_uncleared(scope, start, failures.get(start)) for start in starts]


def _failures(db: Connection, market: Market, starts: set[datetime]) -> dict[datetime, Row]:
    if not starts:
        return {}
    query = select(*block_failures.c["block_start", "cause", "attempts", "failed_at"]).where(
        block_failures.c.market_id == market.id, among(block_failures.c.block_start, starts)
    )
    return {row.pop("block_start"): row for row in rows_of(db, query)}


@dataclass(frozen=True)
class _EveryBlock:
    scope: Scope
    start: datetime
    end: datetime

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        calendar, first = self.scope.market.calendar, self.start
        if cursor:
            first = max(first, calendar.next_start(*read_cursor(cursor, [blocks.c.block_start])))
        starts = list(islice(calendar.starts(first, self.end), limit + 1))
        next_cursor = write_cursor([starts[limit - 1]]) if len(starts) > limit else None
        return Page(read(db, self.scope, starts[:limit]), next_cursor)


def listing(scope: Scope, query: TimeRange) -> Listing:
    """Every block of a range, or only the cleared ones where the range has an open end."""
    if query.day or (query.start and query.end):
        return _EveryBlock(scope, *closed_span(scope.market.calendar, query, "query", MOST_BLOCKS_LISTED))
    cleared = _CLEARED.where(*in_range(blocks, scope.market, query))
    return Keyset(cleared, [blocks.c.block_start], lambda _, rows: [as_cleared(row) for row in rows])


def book(db: Connection, scope: Scope, start: datetime) -> Row:
    if scope.caller.participant_id and read(db, scope, [start])[0]["status"] == "open":
        raise Forbidden("Participants see a block's order book once the block has closed.")
    levels = rows_of(
        db,
        select(
            orders.c.side,
            orders.c.price_per_kwh,
            func.sum(orders.c.quantity_kwh, type_=Energy).label("quantity_kwh"),
            func.count().label("order_count"),
        )
        .where(orders.c.market_id == scope.market.id, orders.c.block_start == start)
        .where(orders.c.status != "cancelled")
        .group_by(orders.c.side, orders.c.price_per_kwh)
        .order_by(orders.c.price_per_kwh),
    )
    sides: dict[str, list[Row]] = {"buy": [], "sell": []}
    for level in levels:
        sides[level.pop("side")].append(level)
    return {"block_start": start, "bids": sides["buy"][::-1], "asks": sides["sell"]}


def overview(db: Connection, scope: Scope) -> Row:
    market_id = scope.market.id
    cleared = select(blocks.c.block_start).where(blocks.c.market_id == market_id)
    troubled = {
        "failed": select(block_failures.c.block_start).where(block_failures.c.market_id == market_id),
        "insecure": cleared.where(~blocks.c.grid["secure"].as_boolean()),
    }
    figures = {
        "participant_count": select(func.count()).where(participants.c.market_id == market_id),
        "first_cleared_block": cleared.with_only_columns(func.min(blocks.c.block_start)),
        "last_cleared_block": cleared.with_only_columns(func.max(blocks.c.block_start)),
        "last_order_block": select(func.max(orders.c.block_start)).where(orders.c.market_id == market_id),
        **{f"{name}_count": select(func.count()).select_from(q.subquery()) for name, q in troubled.items()},
    }
    summary = rows_of(db, select(*(query.scalar_subquery().label(name) for name, query in figures.items())))[
        0
    ]
    for name, query in troubled.items():
        latest = db.scalars(query.order_by(query.selected_columns[0].desc()).limit(_OVERVIEW_ROWS))
        summary[name] = read(db, scope, latest.all())
    return summary
