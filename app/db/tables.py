"""The schema. The migrations build it, and a test keeps the two equal.

A clearing writes thousands of rows in one transaction, from rows that it has just read under a lock. Those
tables have no foreign keys, which would triple the time to store them.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Numeric,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSON, JSONB

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        "ck": "%(table_name)s_%(constraint_name)s",
    }
)

Id = Uuid(as_uuid=False)
Instant = DateTime(timezone=True)
Money = Numeric(28, 6)
# Exact in the database, and read as the JSON number that replies carry.
Energy = Numeric(24, 6, asdecimal=False)


def _required(name: str, *arguments: Any, **options: Any) -> Column[Any]:
    return Column(name, *arguments, nullable=False, **options)


def _stamp(name: str) -> Column[Any]:
    return _required(name, Instant, server_default=func.now())


def _market() -> Column[Any]:
    return _required("market_id", Id, ForeignKey("markets.id"))


def _in_market(participant: str) -> ForeignKeyConstraint:
    return ForeignKeyConstraint(["market_id", participant], ["participants.market_id", "participants.id"])


networks = Table(
    "networks",
    metadata,
    Column("id", Id, primary_key=True),
    _required("name", Text),
    Column("builtin", Text),
    _required("bus_count", Integer),
    _required("line_count", Integer),
    _required("transformer_count", Integer),
    _required("external_grid_count", Integer),
    _required("warnings", JSONB),
    _required("bus_numbers", ARRAY(BigInteger)),
    _required("document", JSON),
    _required("layout", JSON),
    # A cache: the document, compiled to arrays by that version of the model.
    _required("model", LargeBinary),
    _required("model_version", Integer),
    _stamp("created_at"),
)

markets = Table(
    "markets",
    metadata,
    Column("id", Id, primary_key=True),
    _required("lock_key", Integer, Identity(), unique=True),
    _required("name", Text),
    _required("network_id", Id, ForeignKey("networks.id")),
    _required("block_minutes", Integer),
    _required("timezone", Text),
    _required("currency", Text),
    # Kept, so that a later edition of ISO 4217 cannot change an old statement.
    _required("currency_places", Integer),
    Column("gate_closure_minutes", Integer),
    _required("matching", Text),
    _required("pricing", Text),
    _required("network_check", Text),
    _required("limits", JSONB),
    _required("default_baseline", Text),
    _required("network_fee_per_kwh", Money),
    Column("retail_price_per_kwh", Money),
    Column("feed_in_price_per_kwh", Money),
    # With a gate: the first block that has not been queued for clearing.
    Column("next_block_to_queue", Instant),
    _stamp("created_at"),
)

participants = Table(
    "participants",
    metadata,
    Column("id", Id, primary_key=True),
    _market(),
    _required("name", Text),
    _required("bus", BigInteger),
    Column("max_generation_kw", Energy),
    Column("max_load_kw", Energy),
    Column("key_hash", LargeBinary, unique=True),
    _stamp("created_at"),
    UniqueConstraint("market_id", "id"),
)

operator_keys = Table(
    "operator_keys",
    metadata,
    Column("only_row", Boolean, primary_key=True),
    _required("key_hash", LargeBinary),
    CheckConstraint("only_row", name="only_row"),
)

baselines = Table(
    "baselines",
    metadata,
    _market(),
    _required("block_start", Instant),
    _required("bus", BigInteger),
    _required("load_kwh", Energy),
    _required("generation_kwh", Energy),
    _required("reactive_kvarh", Energy),
    Column("min_load_kwh", Energy),
    Column("max_load_kwh", Energy),
    Column("min_generation_kwh", Energy),
    Column("max_generation_kwh", Energy),
    PrimaryKeyConstraint("market_id", "block_start", "bus"),
)

orders = Table(
    "orders",
    metadata,
    Column("id", Id, primary_key=True),
    _required("market_id", Id),
    _required("participant_id", Id),
    _required("block_start", Instant),
    _required("side", Text),
    _required("quantity_kwh", Energy),
    _required("price_per_kwh", Money),
    _required("unfilled", Text),
    _required("priority", BigInteger, Identity()),
    _required("status", Text, server_default="open"),
    _required("cleared_kwh", Energy, server_default="0"),
    Column("reason", Text),
    _required("limited_by", JSON, server_default=text("'[]'::json")),
    _stamp("created_at"),
    _in_market("participant_id"),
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
    _required("market_id", Id),
    _required("seller_id", Id),
    _required("buyer_id", Id),
    _required("block_start", Instant),
    _required("quantity_kwh", Energy),
    _required("price_per_kwh", Money),
    _required("seller_unfilled", Text),
    _required("buyer_unfilled", Text),
    _required("status", Text),
    Column("offered_by", Id),
    Column("cleared_kwh", Energy),
    _stamp("created_at"),
    _in_market("seller_id"),
    _in_market("buyer_id"),
    CheckConstraint("quantity_kwh > 0 AND cleared_kwh BETWEEN 0 AND quantity_kwh", name="quantity"),
    CheckConstraint("seller_id <> buyer_id", name="two_parties"),
    Index(None, "market_id", "block_start", "id"),
    Index(None, "seller_id", "block_start"),
    Index(None, "buyer_id", "block_start"),
)

clearings = Table(
    "clearings",
    metadata,
    Column("id", Id, primary_key=True),
    _market(),
    _required("trigger", Text),
    _required("start", Instant),
    _required("end", Instant),
    _required("status", Text),
    _required("blocks_done", Integer),
    _required("blocks_total", Integer),
    Column("error", Text),
    _stamp("created_at"),
    Index(None, "market_id", "id"),
    Index(None, "created_at", postgresql_where=text("status IN ('queued', 'running')")),
)

# A row is a block's one result.
blocks = Table(
    "blocks",
    metadata,
    _market(),
    _required("block_start", Instant),
    _required("rules", JSONB),
    _required("matched_kwh", Energy),
    _required("cleared_kwh", Energy),
    _required("cut_kwh", Energy),
    _required("trade_count", Integer),
    Column("average_price_per_kwh", Money),
    _required("gains_from_trade", Money),
    _required("load_kwh", Energy),
    _required("generation_kwh", Energy),
    _required("import_kwh", Energy),
    _required("p2p_share_percent", Double),
    _required("warnings", JSONB),
    _required("grid", JSONB),
    _required("grid_state", JSON),
    # Not the transaction's start: it must be later than the joining of everyone who is in the block.
    _required("cleared_at", Instant, server_default=func.statement_timestamp()),
    PrimaryKeyConstraint("market_id", "block_start"),
)

block_failures = Table(
    "block_failures",
    metadata,
    _market(),
    _required("block_start", Instant),
    _required("cause", Text),
    _required("attempts", Integer),
    _stamp("failed_at"),
    PrimaryKeyConstraint("market_id", "block_start"),
)

trades = Table(
    "trades",
    metadata,
    _required("market_id", Id),
    _required("block_start", Instant),
    _required("id", Id),
    _required("seller_id", Id),
    _required("buyer_id", Id),
    _required("seller_bus", BigInteger),
    _required("buyer_bus", BigInteger),
    Column("sell_order_id", Id),
    Column("buy_order_id", Id),
    Column("contract_id", Id),
    _required("matched_kwh", Energy),
    _required("cleared_kwh", Energy),
    _required("fraction", Double),
    _required("price_per_kwh", Money),
    _required("amount", Money),
    _required("network_fee", Money),
    _required("limited_by", JSON),
    PrimaryKeyConstraint("market_id", "block_start", "id"),
    CheckConstraint("cleared_kwh BETWEEN 0 AND matched_kwh", name="quantity"),
)

schedules = Table(
    "schedules",
    metadata,
    _required("market_id", Id),
    _required("block_start", Instant),
    _required("participant_id", Id),
    _required("bus", BigInteger),
    _required("sold_kwh", Energy),
    _required("bought_kwh", Energy),
    _required("grid_import_kwh", Energy),
    _required("grid_export_kwh", Energy),
    # Against the retailer alone, if the meter shows just what was traded. Null without both tariffs.
    Column("savings", Money),
    PrimaryKeyConstraint("market_id", "block_start", "participant_id"),
    Index(None, "participant_id", "block_start"),
)

meter_readings = Table(
    "meter_readings",
    metadata,
    _required("market_id", Id),
    _required("block_start", Instant),
    _required("participant_id", Id),
    _required("import_kwh", Energy),
    _required("export_kwh", Energy),
    # Null until the reading is settled.
    Column("residual_kwh", Energy),
    Column("residual_amount", Money),
    # What the reading changes of the schedule's savings.
    Column("savings", Money),
    Column("transaction_id", Id),
    _in_market("participant_id"),
    PrimaryKeyConstraint("market_id", "block_start", "participant_id"),
    Index(None, "participant_id", "block_start"),
)

# Triggers refuse any update, delete or truncate, and any insert whose transactions do not sum to zero.
ledger_entries = Table(
    "ledger_entries",
    metadata,
    _required("market_id", Id),
    _required("block_start", Instant),
    _required("id", BigInteger, Identity()),
    _required("transaction_id", Id),
    _required("account", Text(collation="C")),
    _required("kind", Text),
    _required("amount", Money),
    Column("trade_id", Id),
    Column("reverses", Id),
    _stamp("posted_at"),
    PrimaryKeyConstraint("market_id", "block_start", "id"),
    Index(None, "account", "block_start"),
)

events = Table(
    "events",
    metadata,
    _required("market_id", Id),
    _required("id", BigInteger),
    _required("kind", Text),
    _required("data", JSON),
    # The participants who see it besides the operator. Null: all of them.
    Column("audience", ARRAY(Id)),
    _stamp("created_at"),
    PrimaryKeyConstraint("market_id", "id"),
)

audit_entries = Table(
    "audit_entries",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("market_id", Id),
    _required("actor", Text),
    _required("action", Text),
    _required("subject_ids", ARRAY(Id)),
    _required("details", JSONB),
    Column("request_id", Text),
    _stamp("at"),
    Index(None, "market_id", "id"),
)

idempotent_replies = Table(
    "idempotent_replies",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key_hash", LargeBinary, primary_key=True),
    _required("request_hash", LargeBinary),
    Column("status", Integer),
    Column("body", LargeBinary),
    _required("encrypted", Boolean, server_default="false"),
    _stamp("created_at"),
    Index(None, "created_at"),
)

# Unlogged, so counting a request never waits for the disk.
request_counts = Table(
    "request_counts",
    metadata,
    Column("participant_id", Id, primary_key=True),
    _required("window_start", Instant),
    _required("requests", Integer),
    prefixes=["UNLOGGED"],
)
