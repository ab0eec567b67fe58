"""Markets and their participants."""

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    Identity,
    Integer,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.db.schema.columns import Energy, Id, Instant, Money, market_id, metadata, required, stamp

markets = Table(
    "markets",
    metadata,
    Column("id", Id, primary_key=True),
    required("lock_key", Integer, Identity(), unique=True),
    required("name", Text),
    required("network_id", Id, ForeignKey("networks.id")),
    required("block_minutes", Integer),
    required("timezone", Text),
    required("currency", Text),
    # Kept, so that a later edition of ISO 4217 cannot change an old statement.
    required("currency_places", Integer),
    Column("gate_closure_minutes", Integer),
    required("matching", Text),
    required("pricing", Text),
    required("network_check", Text),
    required("limits", JSONB),
    required("default_baseline", Text),
    required("network_fee_per_kwh", Money),
    Column("retail_price_per_kwh", Money),
    Column("feed_in_price_per_kwh", Money),
    # With a gate: the first block that has not been queued for clearing.
    Column("next_block_to_queue", Instant),
    stamp("created_at"),
)

participants = Table(
    "participants",
    metadata,
    Column("id", Id, primary_key=True),
    market_id(),
    required("name", Text),
    required("bus", BigInteger),
    Column("max_generation_kw", Energy),
    Column("max_load_kw", Energy),
    Column("key_hash", LargeBinary, unique=True),
    stamp("created_at"),
    UniqueConstraint("market_id", "id"),
)
