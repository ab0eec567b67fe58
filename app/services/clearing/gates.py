"""Queueing each block for clearing as its gate closes.

A market remembers the first block that it has not queued, and moves that mark in the transaction that
queues. So every block is queued once, however many workers look and however long none did.
"""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, exists, func, select, text, union, update

from app.db.database import Database
from app.db.schema.markets import markets, participants
from app.db.schema.orders import contracts, orders
from app.db.schema.results import blocks
from app.services.clearing.queue import enqueue_all
from app.services.clearing.runs import runs_of
from app.services.clearing.setbacks import is_passing
from app.services.common.market import Market, MarketRow
from app.services.common.rows import rows_of
from app.services.trading.standing.waiting import blocks_waiting

# Markets that are alike in all that decides their gate come as one row, so that thousands cost little.
# A day-ahead gate depends on the time zone's rules, which only `Market` applies.
_MAYBE_DUE = text("""
    SELECT markets.*, now() AS now, ids FROM (
        SELECT array_agg(CAST(id AS text)) AS ids FROM markets
        WHERE next_block_to_queue - make_interval(mins => coalesce(gate_closure_minutes, 50 * 60)) <= now()
        GROUP BY timezone, gate_closure_minutes, day_ahead_gate, next_block_to_queue
    ) AS alike JOIN markets ON markets.id = CAST(ids[1] AS uuid)
""")
_CLEARED_AHEAD = text("""
    SELECT market_id, block_start
    FROM unnest(CAST(:ids AS uuid[]), CAST(:starts AS timestamptz[])) AS ahead (id, first_open)
    JOIN blocks ON market_id = ahead.id AND block_start >= first_open
""")


class _MarketNow(MarketRow):
    now: datetime


class _Alike(_MarketNow):
    ids: list[str]


def due_markets(db: Connection) -> dict[str, float]:
    """The markets whose gate has closed on blocks that are not yet queued, and for how many seconds."""
    due: dict[str, float] = {}
    for row in rows_of(db, _MAYBE_DUE, _Alike):
        mark = row["next_block_to_queue"]
        if mark and (gate := Market(row).gate_of(mark)) and gate <= row["now"]:
            due |= dict.fromkeys(row["ids"], (row["now"] - gate).total_seconds())
    return due


def queue_due_blocks(database: Database) -> None:
    """Each market in a transaction of its own, so that a fault or a freeze here holds up no other."""
    with database.autocommit() as db:
        due = due_markets(db)
    errors = []
    for market_id in sorted(due, key=due.__getitem__):
        try:
            with database.transaction() as db:
                _queue_closed(db, market_id)
        except Exception as error:
            if is_passing(error):
                raise
            errors.append(error)
    if errors:
        raise errors[0]


def _queue_closed(db: Connection, market_id: str) -> None:
    this = select(markets, func.now().label("now")).where(markets.c.id == market_id)
    for row in rows_of(db, this.with_for_update(key_share=True, skip_locked=True), _MarketNow):
        queue_up_to(db, Market(row), row["now"])


def queue_up_to(db: Connection, market: Market, now: datetime) -> None:
    """Queue what has closed by `now`. The caller has locked the market's row."""
    mark, first_open = market.row["next_block_to_queue"], market.first_open_block(now)
    if mark and first_open and mark < first_open:
        enqueue_all(db, market, "gate", runs_of(market, market.calendar.starts(mark, first_open), now))
        _set_mark(db, market, first_open)


def follow_change(db: Connection, market: Market) -> None:
    """Set the mark after a market's gate has been set, moved or removed."""
    # Orders that were let in under the old gate hold these rows. Wait for them, or nobody would clear them.
    everyone = select(participants.c.id).where(participants.c.market_id == market.id)
    db.execute(everyone.order_by(participants.c.id).with_for_update(key_share=True))
    now = db.execute(select(func.clock_timestamp())).scalar_one()
    first_open, mark = market.first_open_block(now), market.row["next_block_to_queue"]
    if first_open and not mark:
        enqueue_all(db, market, "gate", runs_of(market, _left_waiting(db, market, first_open), now))
    _set_mark(db, market, first_open and min(first_open, mark or first_open))


def _left_waiting(db: Connection, market: Market, before: datetime) -> list[datetime]:
    queries = [
        select(table.c.block_start).where(
            table.c.market_id == market.id,
            table.c.block_start < before,
            table.c.status == status,
            ~exists().where(blocks.c.market_id == market.id, blocks.c.block_start == table.c.block_start),
        )
        for table, status in ((orders, "open"), (contracts, "confirmed"))
    ]
    return sorted({*db.scalars(union(*queries)), *blocks_waiting(db, market, before)})


def next_open_blocks(db: Connection, some: Sequence[Market], now: datetime) -> dict[str, datetime]:
    """For each market with a gate, the first block that still takes orders.

    Blocks whose gate is yet to come may have been cleared, by the operator or under an earlier gate.
    """
    firsts = {market.id: first for market in some if (first := market.first_open_block(now))}
    values = {"ids": list(firsts), "starts": list(firsts.values())}
    cleared = set(map(tuple, db.execute(_CLEARED_AHEAD, values))) if firsts else set()
    for market in some:
        while (market.id, firsts.get(market.id)) in cleared:
            firsts[market.id] = market.calendar.next_start(firsts[market.id])
    return firsts


def _set_mark(db: Connection, market: Market, block_start: datetime | None) -> None:
    db.execute(update(markets).where(markets.c.id == market.id).values(next_block_to_queue=block_start))
