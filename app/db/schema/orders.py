"""Orders and contracts."""

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    Identity,
    Index,
    Table,
    Text,
    text,
)
from sqlalchemy.dialects.postgresql import JSON

from app.db.schema.columns import Energy, Id, Instant, Money, in_market, metadata, required, stamp

orders = Table(
    "orders",
    metadata,
    Column("id", Id, primary_key=True),
    required("market_id", Id),
    required("participant_id", Id),
    required("block_start", Instant),
    required("side", Text),
    required("quantity_kwh", Energy),
    required("price_per_kwh", Money),
    required("unfilled", Text),
    required("priority", BigInteger, Identity()),
    required("status", Text, server_default="open"),
    required("cleared_kwh", Energy, server_default="0"),
    Column("reason", Text),
    required("limited_by", JSON, server_default=text("'[]'::json")),
    stamp("created_at"),
    Column("standing_order_id", Id),
    Column("flexible_order_id", Id),
    in_market("participant_id"),
    CheckConstraint("quantity_kwh > 0 AND cleared_kwh BETWEEN 0 AND quantity_kwh", name="quantity"),
    Index(None, "market_id", "block_start", "id"),
    Index(None, "participant_id", "block_start"),
    # Every order is updated once, by its clearing. With room on its page, that touches no index.
    postgresql_with={"fillfactor": 45},
)

contracts = Table(
    "contracts",
    metadata,
    Column("id", Id, primary_key=True),
    required("market_id", Id),
    required("seller_id", Id),
    required("buyer_id", Id),
    required("block_start", Instant),
    required("quantity_kwh", Energy),
    required("price_per_kwh", Money),
    required("seller_unfilled", Text),
    required("buyer_unfilled", Text),
    required("status", Text),
    Column("offered_by", Id),
    Column("cleared_kwh", Energy),
    stamp("created_at"),
    Column("standing_contract_id", Id),
    in_market("seller_id"),
    in_market("buyer_id"),
    CheckConstraint("quantity_kwh > 0 AND cleared_kwh BETWEEN 0 AND quantity_kwh", name="quantity"),
    CheckConstraint("seller_id <> buyer_id", name="two_parties"),
    Index(None, "market_id", "block_start", "id"),
    Index(None, "seller_id", "block_start"),
    Index(None, "buyer_id", "block_start"),
)
