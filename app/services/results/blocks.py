"""Reading blocks: their status and figures."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import TypedDict, cast

from sqlalchemy import Connection, select

from app.clearing.warnings import for_households
from app.db.schema.clearings import block_failures
from app.db.schema.results import blocks
from app.schemas.blocks import Block, BlockStatus
from app.schemas.common import TimeRange
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing, Page, read_cursor, write_cursor
from app.services.common.ranges import closed_span, in_range
from app.services.common.rows import Row, among, rows_of, select_as
from app.services.common.scope import Scope
from app.services.common.terms import Terms
from app.services.results.holdings import holdings

MOST_BLOCKS_LISTED = 110_000  # a year of five minutes

_NO_FIGURES: Row = dict.fromkeys(Block.model_fields) | {"warnings": ()}
_CLEARED = select_as(Block, blocks)


class FailureRow(TypedDict):
    cause: str
    attempts: int
    failed_at: datetime | None


class Figures(TypedDict):
    """Of a cleared block's fields, those that the service reads."""

    block_start: datetime
    warnings: Sequence[str]
    rules: Row


class BlockReply(TypedDict):
    """Likewise of any block's reply."""

    block_start: datetime
    status: BlockStatus
    warnings: Sequence[str]
    failure: FailureRow | None


def terms_of_cleared(db: Connection, market: Market, starts: Collection[datetime]) -> dict[datetime, Terms]:
    """Those of the blocks that are cleared, each with what it was cleared under."""
    query = select(blocks.c.block_start, blocks.c.rules)
    found = db.execute(query.where(blocks.c.market_id == market.id, among(blocks.c.block_start, starts)))
    return {start: Terms.of(rules) for start, rules in found}


def as_cleared(figures: Figures) -> BlockReply:
    rules = Terms.of(figures["rules"]).as_row()
    return cast(BlockReply, {**_NO_FIGURES, **figures, "status": "cleared", "rules": rules})


def as_uncleared(scope: Scope, start: datetime, failure: FailureRow | None) -> BlockReply:
    status = "closed" if scope.market.gate_has_closed(start, scope.now) else "open"
    return cast(BlockReply, {**_NO_FIGURES, "block_start": start, "status": status, "failure": failure})


def read(db: Connection, scope: Scope, starts: Sequence[datetime]) -> list[BlockReply]:
    stored = _CLEARED.where(blocks.c.market_id == scope.market.id, among(blocks.c.block_start, starts))
    found = {row["block_start"]: _as_seen(scope, row) for row in rows_of(db, stored, Figures)}
    if uncleared := set(starts) - set(found):
        failures = _failures(db, scope.market, uncleared)
        held = {} if scope.caller.participant_id else holdings(db, scope.market, uncleared)
        for start in uncleared:
            block = as_uncleared(scope, start, failures.get(start))
            found[start] = cast(BlockReply, {**block, **held.get(start, {})})
    return [found[start] for start in starts]


def _as_seen(scope: Scope, figures: Figures) -> BlockReply:
    block = as_cleared(figures)
    if scope.caller.participant_id:
        block["warnings"] = for_households(list(block["warnings"]))
    return block


def _failures(db: Connection, market: Market, starts: set[datetime]) -> dict[datetime, FailureRow]:
    query = select(*block_failures.c["block_start", "cause", "attempts", "failed_at"]).where(
        block_failures.c.market_id == market.id, among(block_failures.c.block_start, starts)
    )
    return {
        start: FailureRow(cause=cause, attempts=attempts, failed_at=at)
        for start, cause, attempts, at in db.execute(query)
    }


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
    return Keyset[Figures](
        cleared, [blocks.c.block_start], lambda _, rows: [_as_seen(scope, row) for row in rows]
    )
