"""Clearing a run of blocks: read their inputs, call the pure core, and store or return the results."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from operator import attrgetter
from time import monotonic

from sqlalchemy import Connection

from app.clearing.block import BlockFailure
from app.clearing.engine import clear_blocks
from app.db.database import Database
from app.db.locks import lock_blocks
from app.db.schema.results import trades
from app.services.clearing.failures import record_failures
from app.services.clearing.solver import records
from app.services.clearing.solver.derived import levels
from app.services.clearing.solver.derived.books import Book, Levels
from app.services.clearing.solver.networks import load_model
from app.services.clearing.solver.preparing import cleared_books, open_books
from app.services.clearing.solver.records import Solved
from app.services.clearing.solver.storing import store
from app.services.common import events, phases
from app.services.common.market import Market
from app.services.common.rows import Row, among, rows_of
from app.services.common.scope import Caller, Scope
from app.services.common.terms import Terms
from app.services.results import blocks
from app.services.results.blocks import terms_of_cleared
from app.services.results.trades import TRADES, TradeReply
from app.services.settlement import prices

_LEAST_SECONDS = 0.5
_NOT_REPLAYED = "This is the block's stored result. Add `replay` to clear it afresh under other rules."


class _Previewed(blocks.BlockReply):
    trades: list[Row]


class LinkedFailure(Exception):
    """Blocks that flexible orders link fail together. Halving them finds the one at fault."""


def clear(database: Database, market_id: str, starts: Sequence[datetime]) -> dict[datetime, str]:
    """Clear those of the blocks that are not yet cleared, in one transaction. Returns why any failed."""
    with database.transaction() as db:
        lock_blocks(db, Market.load(db, market_id).lock_key, starts)
        market = Market.load(db, market_id)  # its rules may have changed while we waited
        terms, pending = market.terms, sorted(set(starts) - terms_of_cleared(db, market, starts).keys())
        books = open_books(db, market, terms, pending, partial(levels.locked, db))
        solved, causes = _solve(database, db, market, terms, books)
        if len(failed := [start for start in causes if books[start].parts]) > 1:
            raise LinkedFailure(causes[failed[0]])
        news = store(db, market, load_model(db, terms.network_id), solved, books)
        events.publish(db, market, news + record_failures(db, market, causes))
    return causes


def dry_run(
    database: Database,
    market_id: str,
    starts: Sequence[datetime],
    terms: Terms,
    replay: bool,
    now: datetime,
    carried: Levels,
) -> tuple[list[_Previewed], Levels]:
    """The blocks as they would be cleared under `terms`, with their trades. Takes no lock, stores nothing.

    `carried` is where the dry run's earlier blocks left the flexible orders. It also returns where these do.
    """
    with database.snapshot() as db:
        scope = Scope(Caller(), Market.load(db, market_id), now)
        found = {} if replay else _stored_with_trades(db, scope, starts)
        cleared = terms_of_cleared(db, scope.market, starts) if replay else found
        pending = [start for start in starts if start not in cleared]
        books = open_books(db, scope.market, terms, pending, partial(levels.latest, db, carried=carried))
        books |= cleared_books(db, scope.market, terms, sorted(cleared)) if replay else {}
        solved, causes = _solve(database, db, scope.market, terms, books)
        trade_rows = {block.start: records.trade_rows(block, terms) for block in solved}
        prices.charge_fees(db, scope.market, [row for rows in trade_rows.values() for row in rows])
    rules = terms.as_row()
    for stored in found.values() if terms != scope.market.terms else ():
        stored["warnings"] = [*stored["warnings"], _NOT_REPLAYED]
    for block in solved:
        figures = blocks.as_cleared(records.block_row(block, rules))
        found[block.start] = {**figures, "trades": [*trade_rows[block.start]]}
    for start, cause in causes.items():
        failure = blocks.FailureRow(cause=cause, attempts=1, failed_at=None)
        found[start] = {**blocks.as_uncleared(scope, start, failure), "trades": []}
    return [found[start] for start in starts], levels.reached(solved, books)


def _solve(
    database: Database, db: Connection, market: Market, terms: Terms, books: Mapping[datetime, Book]
) -> tuple[list[Solved], dict[datetime, str]]:
    """Linked blocks go through the core by themselves, so that a replay poses the very same problem."""
    if not books:
        return [], {}
    network, rules = load_model(db, terms.network_id), terms.rules(market.calendar.block_minutes)
    assumed = phases.assumptions(db, terms)
    together = defaultdict(list)
    for start in sorted(books):
        together[books[start].solved_from].append(books[start])
    solved, causes, deadline = [], {}, monotonic() + database.deadlines.solve_seconds
    for group in together.values():
        inputs, left = [book.given for book in group], max(deadline - monotonic(), _LEAST_SECONDS)
        results = clear_blocks(network, rules, inputs, time_limit_seconds=left)
        for book, result in zip(group, results, strict=True):
            if isinstance(result, BlockFailure):
                causes[book.start] = result.cause
            else:
                notes = [*assumed, *book.warnings]
                noted = replace(result, warnings=[*result.warnings, *notes]) if notes else result
                solved.append(Solved(book.start, book.given, noted))
    return sorted(solved, key=attrgetter("start")), causes


def _stored_with_trades(
    db: Connection, scope: Scope, starts: Sequence[datetime]
) -> dict[datetime, _Previewed]:
    cleared = (block for block in blocks.read(db, scope, starts) if block["status"] == "cleared")
    found: dict[datetime, _Previewed] = {block["block_start"]: {**block, "trades": []} for block in cleared}
    query = TRADES.where(trades.c.market_id == scope.market.id, among(trades.c.block_start, found))
    for trade in rows_of(db, query.order_by(trades.c.id), TradeReply):
        found[trade["block_start"]]["trades"].append(trade)
    return found
