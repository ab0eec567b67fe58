"""Standing orders and contracts, flexible orders, and the terms that they had before a change."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    ForeignKey,
    Identity,
    Index,
    PrimaryKeyConstraint,
    SmallInteger,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSON, JSONB

from app.db.schema.columns import (
    Energy,
    Id,
    Instant,
    Money,
    Percent,
    in_market,
    market_id,
    metadata,
    required,
    stamp,
)


def _standing() -> list[Any]:
    return [
        Column("id", Id, primary_key=True),
        required("market_id", Id),
        required("status", Text),
        # The first block that was open when the row last changed. Null where the market had no gate.
        Column("effective_from", Instant),
        stamp("created_at"),
        required("start", Instant),
        Index(None, "market_id", "id"),
    ]


def _window() -> list[Any]:
    return [
        Column("end", Instant),
        Column("from_time", Text),
        Column("to_time", Text),
        Column("weekdays", ARRAY(SmallInteger)),
    ]


standing_orders = Table(
    "standing_orders",
    metadata,
    *_standing(),
    *_window(),
    required("participant_id", Id, index=True),
    required("side", Text),
    Column("power_kw", Energy),
    required("price_per_kwh", Money),
    required("unfilled", Text),
    in_market("participant_id"),
)

standing_contracts = Table(
    "standing_contracts",
    metadata,
    *_standing(),
    *_window(),
    required("seller_id", Id, index=True),
    required("buyer_id", Id, index=True),
    Column("power_kw", Energy),
    Column("share_percent", Percent),
    required("price_per_kwh", Money),
    required("seller_unfilled", Text),
    required("buyer_unfilled", Text),
    Column("offered_by", Id),
    in_market("seller_id"),
    in_market("buyer_id"),
    CheckConstraint("seller_id <> buyer_id", name="two_parties"),
    CheckConstraint("(power_kw IS NULL) <> (share_percent IS NULL)", name="one_quantity"),
)

flexible_orders = Table(
    "flexible_orders",
    metadata,
    *_standing(),
    required("end", Instant),
    required("repeat_daily", Boolean),
    Column("repeat_until", Instant),
    required("participant_id", Id, index=True),
    required("kind", Text),
    required("max_kw", Energy),
    Column("quantity_kwh", Energy),
    Column("price_per_kwh", Money),
    Column("capacity_kwh", Energy),
    Column("initial_kwh", Energy),
    Column("min_kwh", Energy),
    Column("efficiency_percent", Percent),
    Column("buy_price_per_kwh", Money),
    Column("sell_price_per_kwh", Money),
    in_market("participant_id"),
)

# A row of one of the three tables above, as it holds for the blocks that had closed when it changed.
earlier_terms = Table(
    "earlier_terms",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    market_id(),
    required("table_name", Text),
    required("subject_id", Id, index=True),
    required("effective_until", Instant),
    required("terms", JSONB),
    Index(None, "market_id", "effective_until"),
)

# What a flexible order did in a cleared block. The next clearing starts from its latest row.
flexible_blocks = Table(
    "flexible_blocks",
    metadata,
    required("flexible_order_id", Id, ForeignKey("flexible_orders.id")),
    required("block_start", Instant),
    required("market_id", Id),
    required("bus", BigInteger),
    required("period_start", Instant),
    required("period_end", Instant),
    required("solved_from", Instant),  # the first of the blocks that were optimised together
    required("bought_kwh", Energy),
    required("sold_kwh", Energy),
    # Up to and including this block. A deadline order counts each period afresh.
    required("total_bought_kwh", Energy),
    required("total_sold_kwh", Energy),
    required("level_kwh", Energy),
    required("capacity_kwh", Energy),  # of a deadline order: its quantity at the time
    Column("reason", Text),
    required("limited_by", JSON),
    PrimaryKeyConstraint("flexible_order_id", "block_start"),
    Index(None, "market_id", "block_start"),
    CheckConstraint("level_kwh BETWEEN 0 AND capacity_kwh", name="level"),
)
