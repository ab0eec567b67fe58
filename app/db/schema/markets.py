"""Markets and their participants."""

from sqlalchemy import (
    BigInteger,
    Column,
    Double,
    ForeignKey,
    Identity,
    Integer,
    LargeBinary,
    Table,
    Text,
    Time,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from app.db.schema.columns import Energy, Id, Instant, Money, Percent, market_id, metadata, required, stamp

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
    Column("day_ahead_gate", Time),
    required("min_delivery_percent", Double, server_default="100"),
    Column("min_price_per_kwh", Money),
    Column("max_price_per_kwh", Money),
    Column("min_quantity_kwh", Energy),
    Column("default_max_load_kw", Energy),
    Column("default_max_generation_kw", Energy),
    required("vat_percent", Percent, server_default="0"),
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
    required("phase", Text, server_default="abc"),
    required("meter_ids", ARRAY(Text), server_default="{}"),
    # Block starts. It takes part from the first up to, but not including, the second. Null: no bound.
    Column("active_from", Instant),
    Column("active_until", Instant),
    required("vat_percent", Percent, server_default="0"),
    Column("oidc_subject", Text, unique=True),
    UniqueConstraint("market_id", "id"),
)
