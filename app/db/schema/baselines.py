"""Baselines."""

from sqlalchemy import (
    BigInteger,
    Column,
    PrimaryKeyConstraint,
    Table,
    Text,
)

from app.db.schema.columns import Energy, Instant, market_id, metadata, required

baselines = Table(
    "baselines",
    metadata,
    market_id(),
    required("block_start", Instant),
    required("bus", BigInteger),
    required("load_kwh", Energy),
    required("generation_kwh", Energy),
    required("reactive_kvarh", Energy),
    Column("min_load_kwh", Energy),
    Column("max_load_kwh", Energy),
    Column("min_generation_kwh", Energy),
    Column("max_generation_kwh", Energy),
    required("phase", Text, server_default="abc"),
    PrimaryKeyConstraint("market_id", "block_start", "bus", "phase"),
)
