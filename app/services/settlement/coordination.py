"""Who settles a block, and when, so that each reading settles once and no gate waits for an import.

`app/db/ledger_locks.py` describes the two locks.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from sqlalchemy import Connection, delete, select, text
from sqlalchemy.dialects.postgresql import insert

from app.db.bulk import copy_rows
from app.db.database import Database, allow_long
from app.db.ledger_locks import lock_ledger, lock_settlement, try_settlement
from app.db.schema.communities import accepted_gaps
from app.db.schema.readings import deferred_blocks
from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.settlement import engine, roster

# Not EXISTS: the planner would expect an early match, and read the whole table where there is none.
_WORK_IN_BLOCKS = text("""
    SELECT (
        SELECT min(block_start) IS NOT NULL FROM meter_readings
        WHERE market_id = :market_id AND block_start BETWEEN :first AND :last
    ), (
        SELECT min(end_at) IS NOT NULL FROM tariffs
        WHERE market_id = :market_id AND start_at <= :last AND end_at > :first
    )
""")
_NEXT_ENTRY_ID = text("SELECT nextval(pg_get_serial_sequence('ledger_entries', 'id'))")


@contextmanager
def settling(db: Connection, market: Market) -> Iterator[None]:
    """Be the only one to change the market's readings, tariffs, communities and bills. Gates still clear.

    Enter before taking any other lock. Commit promptly after leaving: until then, clearings cannot store.
    """
    allow_long(db)
    lock_settlement(db, market.lock_key)
    _catch_up(db, market)
    yield
    _catch_up(db, market)  # the bulk of it, while clearings go on
    lock_ledger(db, market.lock_key, shared=False)
    _catch_up(db, market)


def _catch_up(db: Connection, market: Market) -> None:
    taken = delete(deferred_blocks).filter_by(market_id=market.id).returning(deferred_blocks.c.block_start)
    engine.settle_blocks(db, market, db.scalars(taken).all(), reprice=True)


def settle_waiting(db: Connection, market: Market, starts: Sequence[datetime]) -> None:
    """A clearing's part: settle the readings that came first, or leave that to whoever is writing some."""
    lock_ledger(db, market.lock_key, shared=True)
    if not try_settlement(db, market.lock_key, shared=True):
        copy_rows(db, deferred_blocks, [{"market_id": market.id, "block_start": start} for start in starts])
        return
    here = {"market_id": market.id, "first": min(starts), "last": max(starts)}
    has_readings, has_tariffs = db.execute(_WORK_IN_BLOCKS, here).one()
    if has_readings or has_tariffs:
        engine.settle_blocks(db, market, starts, reprice=has_tariffs)


def settle_deferred(database: Database) -> None:
    """Settle the blocks that were left to a transaction which then failed."""
    with database.autocommit() as db:
        market_ids = db.scalars(select(deferred_blocks.c.market_id).distinct()).all()
    for market_id in market_ids:
        with database.transaction() as db:
            market = Market.load(db, market_id)
            if try_settlement(db, market.lock_key, shared=False):
                with settling(db, market):
                    pass


def ledger_mark(db: Connection, market: Market) -> int:
    """Within `settling`: an id that is above all of the market's entries so far, and below all later ones."""
    # Rolling back releases the lock at once, and a sequence does not roll back.
    with db.begin_nested() as savepoint:
        lock_ledger(db, market.lock_key, shared=False)
        mark: int = db.execute(_NEXT_ENTRY_ID).scalar_one()
        savepoint.rollback()
    return mark


def accept_gaps(db: Connection, market: Market, start: datetime, end: datetime) -> None:
    """Within `settling`: share the range's blocks among the members whose readings are in, now and later."""
    accepted = insert(accepted_gaps).values(market_id=market.id, start_at=start, end_at=end)
    db.execute(accepted.on_conflict_do_nothing())
    if members := {
        one for terms in roster.community_terms(db, market, start, end) for one in terms.member_ids
    }:
        engine.settle_range(db, market, Span(start, end), members)
