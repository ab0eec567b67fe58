"""Queueing each block for clearing as its gate closes.

A market remembers the first block that it has not queued, and moves that mark in the transaction that
queues. So every block is queued once, however many workers look and however long none did.
"""

from collections.abc import Iterable
from datetime import datetime
from itertools import islice

from sqlalchemy import Connection, exists, func, select, union, update

from app.db.schema.markets import markets, participants
from app.db.schema.orders import contracts, orders
from app.db.schema.results import blocks
from app.services.clearing.queue import enqueue
from app.services.common.market import Market, MarketRow
from app.services.common.rows import rows_of

_MOST_BLOCKS_IN_A_JOB = 288
_MOST_MARKETS_AT_ONCE = 200


class _DueMarket(MarketRow):
    now: datetime
    mark: datetime


def queue_due_blocks(db: Connection) -> int:
    """Returns how many markets had blocks due."""
    mark = markets.c.next_block_to_queue
    gate = mark - func.make_interval(0, 0, 0, 0, 0, markets.c.gate_closure_minutes)
    due = (
        select(markets, func.now().label("now"), mark.label("mark"))
        .where(gate <= func.now())
        .limit(_MOST_MARKETS_AT_ONCE)
    )
    rows = rows_of(db, due.with_for_update(key_share=True, skip_locked=True), _DueMarket)
    for row in rows:
        market, first = Market(row), row["mark"]
        closed = market.calendar.starts(first, market.first_open_block(row["now"]) or first)
        starts = list(islice(closed, _MOST_BLOCKS_IN_A_JOB))
        _queue_runs(db, market, starts)
        _set_mark(db, market, market.calendar.next_start(starts[-1]))
    return len(rows)


def follow_change(db: Connection, market: Market) -> None:
    """Set the mark after a market's gate has been set, moved or removed."""
    # Orders that were let in under the old gate hold these rows. Wait for them, or nobody would clear them.
    everyone = select(participants.c.id).where(participants.c.market_id == market.id)
    db.execute(everyone.order_by(participants.c.id).with_for_update(key_share=True))
    now = db.execute(select(func.clock_timestamp())).scalar_one()
    first_open, mark = market.first_open_block(now), market.row["next_block_to_queue"]
    if first_open and not mark:
        _queue_runs(db, market, _left_waiting(db, market, first_open))
    _set_mark(db, market, first_open and min(first_open, mark or first_open))


def _left_waiting(db: Connection, market: Market, before: datetime) -> Iterable[datetime]:
    queries = [
        select(table.c.block_start).where(
            table.c.market_id == market.id,
            table.c.block_start < before,
            table.c.status == status,
            ~exists().where(blocks.c.market_id == market.id, blocks.c.block_start == table.c.block_start),
        )
        for table, status in ((orders, "open"), (contracts, "confirmed"))
    ]
    return sorted(db.scalars(union(*queries)))


def _queue_runs(db: Connection, market: Market, starts: Iterable[datetime]) -> None:
    """One job for each run of consecutive blocks."""
    runs: list[list[datetime]] = []
    for start in starts:
        if (
            runs
            and len(runs[-1]) < _MOST_BLOCKS_IN_A_JOB
            and market.calendar.next_start(runs[-1][-1]) == start
        ):
            runs[-1].append(start)
        else:
            runs.append([start])
    for run in runs:
        enqueue(db, market, "gate", run[0], market.calendar.next_start(run[-1]))


def _set_mark(db: Connection, market: Market, block_start: datetime | None) -> None:
    db.execute(update(markets).where(markets.c.id == market.id).values(next_block_to_queue=block_start))
