"""What a clearing stores.

A clearing writes thousands of rows in one transaction, from rows that it has just read under a lock. Trades,
schedules and ledger entries have no foreign keys, which would triple the time to store them.
"""

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    Double,
    Index,
    Integer,
    PrimaryKeyConstraint,
    Table,
    Text,
    func,
)
from sqlalchemy.dialects.postgresql import JSON, JSONB

from app.db.schema.columns import Energy, Id, Instant, Money, market_id, metadata, required

# A row is a block's one result.
blocks = Table(
    "blocks",
    metadata,
    market_id(),
    required("block_start", Instant),
    required("rules", JSONB),
    required("matched_kwh", Energy),
    required("cleared_kwh", Energy),
    required("cut_kwh", Energy),
    required("trade_count", Integer),
    Column("average_price_per_kwh", Money),
    required("gains_from_trade", Money),
    required("load_kwh", Energy),
    required("generation_kwh", Energy),
    required("import_kwh", Energy),
    required("p2p_share_percent", Double),
    required("warnings", JSONB),
    required("grid", JSONB),
    required("grid_state", JSON),
    # Not the transaction's start: it must be later than the joining of everyone who is in the block.
    required("cleared_at", Instant, server_default=func.statement_timestamp()),
    PrimaryKeyConstraint("market_id", "block_start"),
)

trades = Table(
    "trades",
    metadata,
    required("market_id", Id),
    required("block_start", Instant),
    required("id", Id),
    required("seller_id", Id),
    required("buyer_id", Id),
    required("seller_bus", BigInteger),
    required("buyer_bus", BigInteger),
    Column("sell_order_id", Id),
    Column("buy_order_id", Id),
    Column("contract_id", Id),
    required("matched_kwh", Energy),
    required("cleared_kwh", Energy),
    required("fraction", Double),
    required("price_per_kwh", Money),
    required("amount", Money),
    required("network_fee", Money),
    required("limited_by", JSON),
    PrimaryKeyConstraint("market_id", "block_start", "id"),
    CheckConstraint("cleared_kwh BETWEEN 0 AND matched_kwh", name="quantity"),
)

schedules = Table(
    "schedules",
    metadata,
    required("market_id", Id),
    required("block_start", Instant),
    required("participant_id", Id),
    required("bus", BigInteger),
    required("sold_kwh", Energy),
    required("bought_kwh", Energy),
    required("grid_import_kwh", Energy),
    required("grid_export_kwh", Energy),
    # Against the retailer alone, if the meter shows just what was traded. Null without both tariffs.
    Column("savings", Money),
    required("phase", Text, server_default="abc"),  # like the bus, as it was then
    PrimaryKeyConstraint("market_id", "block_start", "participant_id"),
    Index(None, "participant_id", "block_start"),
)
