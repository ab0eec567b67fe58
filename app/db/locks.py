"""Advisory locks, held to the end of the transaction. A key is a market's `lock_key` and a slot.

| Who | Market slot | Block slots |
|---|---|---|
| A clearing | shared | exclusive, in order |
| Baselines, changes of rules, moving a participant | exclusive | |
| Orders and contracts | | shared, never waiting |
| The same, for more blocks than the lock table should hold | exclusive | |

`ledger_locks` has the two slots of readings and billing. The order of taking is: settlement, market, blocks,
ledger, events. No wait outlasts `lock_seconds`.
"""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import Connection, text

MOST_BLOCK_LOCKS = 256
_MARKET_SLOT, _EVENTS_SLOT = -1, -2
_SCHEMA_KEY = 0x6772_6964_636C_7221

_BLOCK_SLOT = "CAST(extract(epoch FROM block_start) / 60 AS integer)"
# An SQL array of those `:starts` that are being cleared. The others cannot be until the transaction ends.
SHARE_BLOCKS = f"""ARRAY(
    SELECT block_start FROM unnest(CAST(:starts AS timestamptz[])) AS block_start
    WHERE NOT pg_try_advisory_xact_lock_shared(CAST(:lock_key AS integer), {_BLOCK_SLOT})
)"""


def lock_schema(db: Connection) -> None:
    """Another process's migration may take as long as ours may."""
    db.execute(text("SELECT set_config('lock_timeout', current_setting('statement_timeout'), true)"))
    db.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _SCHEMA_KEY})


def lock_market(db: Connection, lock_key: int) -> None:
    _lock_slot(db, lock_key, _MARKET_SLOT, shared=False)


def lock_events(db: Connection, lock_key: int) -> None:
    _lock_slot(db, lock_key, _EVENTS_SLOT, shared=False)


def lock_blocks(db: Connection, lock_key: int, starts: Collection[datetime]) -> None:
    """Wait for the orders that are on their way into these blocks, and keep others out."""
    _lock_slot(db, lock_key, _MARKET_SLOT, shared=True)
    statement = f"""
        SELECT count(pg_advisory_xact_lock(CAST(:lock_key AS integer), {_BLOCK_SLOT}))
        FROM unnest(CAST(:starts AS timestamptz[])) AS block_start
    """
    db.execute(text(statement), {"lock_key": lock_key, "starts": sorted(starts)})


def _lock_slot(db: Connection, lock_key: int, slot: int, shared: bool) -> None:
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    statement = f"SELECT {function}(CAST(:lock_key AS integer), CAST(:slot AS integer))"
    db.execute(text(statement), {"lock_key": lock_key, "slot": slot})
