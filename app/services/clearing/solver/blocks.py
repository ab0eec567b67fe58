"""Clearing a run of blocks: read their inputs, call the pure core, and store or return the results."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection

from app.clearing.block import BlockFailure
from app.clearing.engine import clear_blocks
from app.db.database import Database
from app.db.locks import lock_blocks
from app.db.schema.results import trades
from app.services.clearing.failures import record_failures
from app.services.clearing.solver import records
from app.services.clearing.solver.inputs import load_inputs
from app.services.clearing.solver.networks import load_model
from app.services.clearing.solver.records import Solved
from app.services.clearing.solver.storing import store
from app.services.common import events
from app.services.common.market import Market
from app.services.common.rows import Row, among, rows_of
from app.services.common.scope import Caller, Scope
from app.services.common.terms import Terms
from app.services.results import blocks
from app.services.results.blocks import terms_of_cleared
from app.services.results.trades import TRADES, TradeReply

_NOT_REPLAYED = "This is the block's stored result. Add `replay` to clear it afresh under other rules."


class _Previewed(blocks.BlockReply):
    trades: list[Row]


def clear(database: Database, market_id: str, starts: Sequence[datetime]) -> dict[datetime, str]:
    """Clear those of the blocks that are not yet cleared, in one transaction. Returns why any failed."""
    with database.transaction() as db:
        lock_blocks(db, Market.load(db, market_id).lock_key, starts)
        market = Market.load(db, market_id)  # its rules may have changed while we waited
        pending = sorted(set(starts) - terms_of_cleared(db, market, starts).keys())
        solved, causes = _solve(db, market, market.terms, pending)
        news = store(db, market, load_model(db, market.terms.network_id), solved)
        events.publish(db, market, news + record_failures(db, market, causes))
    return causes


def preview(
    database: Database, market_id: str, starts: Sequence[datetime], terms: Terms, replay: bool, now: datetime
) -> list[_Previewed]:
    """The blocks as they would be cleared under `terms`, with their trades. Takes no lock, stores nothing."""
    with database.snapshot() as db:
        scope = Scope(Caller(), Market.load(db, market_id), now)
        found = {} if replay else _stored_with_trades(db, scope, starts)
        solved, causes = _solve(db, scope.market, terms, [s for s in starts if s not in found], replay=replay)
    rules = terms.as_row()
    for stored in found.values() if terms != scope.market.terms else ():
        stored["warnings"] = [*stored["warnings"], _NOT_REPLAYED]
    for block in solved:
        figures = blocks.as_cleared(records.block_row(block, rules))
        found[block.start] = {**figures, "trades": [*records.trade_rows(block, terms)]}
    for start, cause in causes.items():
        failure = blocks.FailureRow(cause=cause, attempts=1, failed_at=None)
        found[start] = {**blocks.as_uncleared(scope, start, failure), "trades": []}
    return [found[start] for start in starts]


def _solve(
    db: Connection, market: Market, terms: Terms, starts: Sequence[datetime], *, replay: bool = False
) -> tuple[list[Solved], dict[datetime, str]]:
    if not starts:
        return [], {}
    inputs = load_inputs(db, market, starts, replay=replay)
    results = clear_blocks(
        load_model(db, terms.network_id), terms.rules(market.calendar.block_minutes), inputs
    )
    solved, causes = [], {}
    for start, given, result in zip(starts, inputs, results, strict=True):
        if isinstance(result, BlockFailure):
            causes[start] = result.cause
        else:
            solved.append(Solved(start, given, result))
    return solved, causes


def _stored_with_trades(
    db: Connection, scope: Scope, starts: Sequence[datetime]
) -> dict[datetime, _Previewed]:
    cleared = (block for block in blocks.read(db, scope, starts) if block["status"] == "cleared")
    found: dict[datetime, _Previewed] = {block["block_start"]: {**block, "trades": []} for block in cleared}
    query = TRADES.where(trades.c.market_id == scope.market.id, among(trades.c.block_start, found))
    for trade in rows_of(db, query.order_by(trades.c.id), TradeReply):
        found[trade["block_start"]]["trades"].append(trade)
    return found
