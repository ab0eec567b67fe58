"""Tariffs by time and by participant."""

from sqlalchemy import BigInteger, CheckConstraint, Column, Identity, Index, Table

from app.db.schema.columns import Id, Instant, Money, in_market, market_id, metadata, required

# The prices in force. The rows of one participant never overlap, nor do those for all.
tariffs = Table(
    "tariffs",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    market_id(),
    Column("participant_id", Id),  # null: for all
    required("start_at", Instant),
    required("end_at", Instant),  # `timeline.FOREVER` where there is none
    Column("retail_price_per_kwh", Money),
    Column("feed_in_price_per_kwh", Money),
    Column("network_fee_per_kwh", Money),
    in_market("participant_id"),
    CheckConstraint("start_at < end_at", name="span"),
    Index(None, "market_id", "start_at", "id"),
    Index(None, "market_id", "end_at"),
)
