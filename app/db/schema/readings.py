"""Meter readings."""

from sqlalchemy import (
    Column,
    Index,
    PrimaryKeyConstraint,
    Table,
)

from app.db.schema.columns import Energy, Id, Instant, Money, in_market, metadata, required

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
    in_market("participant_id"),
    PrimaryKeyConstraint("market_id", "block_start", "participant_id"),
    Index(None, "participant_id", "block_start"),
)
