"""Forecasts that were given, and those that a clearing used."""

from sqlalchemy import Boolean, Index, PrimaryKeyConstraint, Table
from sqlalchemy.dialects.postgresql import JSON

from app.db.schema.columns import Energy, Id, Instant, in_market, market_id, metadata, required

given_forecasts = Table(
    "given_forecasts",
    metadata,
    required("market_id", Id),
    required("block_start", Instant),
    required("participant_id", Id),
    required("import_kwh", Energy),
    required("export_kwh", Energy),
    required("is_own", Boolean),  # given with the participant's key
    in_market("participant_id"),
    PrimaryKeyConstraint("market_id", "block_start", "participant_id"),
    Index(None, "participant_id", "block_start"),
)

# One row a block, since they are written and read together. Energy is in milliwatt-hours.
used_forecasts = Table(
    "used_forecasts",
    metadata,
    market_id(),
    required("block_start", Instant),
    required("forecasts", JSON),  # {participant: [import, export, source, is_own]}
    required("baseline", JSON),  # [[bus, phase, load, generation]]: what no order or contract brought in
    required("is_baseline", Boolean),  # the block was cleared under `default_baseline: forecast`
    PrimaryKeyConstraint("market_id", "block_start"),
)
