"""Two more advisory locks of a market, which let a long import and the market's gates run side by side.

| Who | Settlement lock | Ledger lock |
|---|---|---|
| Readings, tariffs, communities, billing runs | exclusive, throughout | exclusive, for their last moment |
| A clearing | shared, never waiting | shared, while it stores |

A clearing that cannot have the settlement lock notes its blocks in `deferred_blocks`. The lock's holder
settles those before it commits, and its ledger lock keeps any more from coming until it has.

The order of all locks is: settlement, market, blocks, ledger, events.
"""

from sqlalchemy import Connection, text

_SETTLEMENT_SLOT, _LEDGER_SLOT = -3, -4


def lock_settlement(db: Connection, lock_key: int) -> None:
    _call(db, "pg_advisory_xact_lock", lock_key, _SETTLEMENT_SLOT)


def try_settlement(db: Connection, lock_key: int, *, shared: bool) -> bool:
    function = "pg_try_advisory_xact_lock_shared" if shared else "pg_try_advisory_xact_lock"
    return bool(_call(db, function, lock_key, _SETTLEMENT_SLOT))


def lock_ledger(db: Connection, lock_key: int, *, shared: bool) -> None:
    _call(db, "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock", lock_key, _LEDGER_SLOT)


def _call(db: Connection, function: str, lock_key: int, slot: int) -> object:
    statement = f"SELECT {function}(CAST(:lock_key AS integer), CAST(:slot AS integer))"
    return db.scalar(text(statement), {"lock_key": lock_key, "slot": slot})
