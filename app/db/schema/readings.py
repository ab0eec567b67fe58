"""Meter readings, and the blocks whose readings are still to be settled."""

from sqlalchemy import (
    Column,
    Index,
    PrimaryKeyConstraint,
    SmallInteger,
    Table,
    Text,
)

from app.db.schema.columns import Energy, Id, Instant, Money, in_market, market_id, metadata, required

meter_readings = Table(
    "meter_readings",
    metadata,
    required("market_id", Id),
    required("block_start", Instant),
    required("participant_id", Id),
    required("import_kwh", Energy),
    required("export_kwh", Energy),
    # Null until the reading is settled.
    Column("residual_kwh", Energy),
    Column("residual_amount", Money),
    # What the reading changes of the schedule's savings.
    Column("savings", Money),
    Column("transaction_id", Id),
    required("quality", Text, server_default="measured"),
    # Which directions were spread from a longer interval: 1 for import, 2 for export, or their sum.
    required("estimated", SmallInteger, server_default="0"),
    # What it took from its community (positive) or gave to it. Null where it is neither.
    Column("shared_kwh", Energy),
    in_market("participant_id"),
    PrimaryKeyConstraint("market_id", "block_start", "participant_id"),
    Index(None, "participant_id", "block_start"),
)

# Blocks that cleared while another transaction held the settlement lock. See app/db/ledger_locks.py.
deferred_blocks = Table(
    "deferred_blocks",
    metadata,
    market_id(),
    required("block_start", Instant),
    PrimaryKeyConstraint("market_id", "block_start"),
)
