"""Energy communities, their terms over time, and what they have shared."""

from sqlalchemy import (
    Column,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    Numeric,
    PrimaryKeyConstraint,
    Table,
    Text,
)

from app.db.schema.columns import Energy, Id, Instant, Money, in_market, market_id, metadata, required, stamp

communities = Table(
    "communities",
    metadata,
    Column("id", Id, primary_key=True),
    market_id(),
    required("name", Text),
    stamp("created_at"),
    Index(None, "market_id", "id"),
)

# A community's rows follow one another with no gap, from its start to its end.
community_terms = Table(
    "community_terms",
    metadata,
    required("community_id", Id, ForeignKey("communities.id", ondelete="CASCADE")),
    required("start_at", Instant),
    required("end_at", Instant),  # `timeline.FOREVER` where there is none
    required("rule", Text),
    required("price_per_kwh", Money),
    required("network_fee_per_kwh", Money),
    PrimaryKeyConstraint("community_id", "start_at"),
)

community_members = Table(
    "community_members",
    metadata,
    required("community_id", Id),
    required("start_at", Instant),
    required("participant_id", Id),
    required("market_id", Id),
    Column("share_percent", Numeric(9, 6)),
    Column("priority", Integer),
    PrimaryKeyConstraint("community_id", "start_at", "participant_id"),
    ForeignKeyConstraint(
        ["community_id", "start_at"],
        ["community_terms.community_id", "community_terms.start_at"],
        ondelete="CASCADE",
    ),
    in_market("participant_id"),
    Index(None, "participant_id"),
)

# The ledger transaction that stands for each block in which a community shared any energy.
shared_blocks = Table(
    "shared_blocks",
    metadata,
    required("community_id", Id, ForeignKey("communities.id")),
    required("block_start", Instant),
    required("shared_kwh", Energy),
    required("transaction_id", Id),
    # Of the transaction's entries. Sharing the block again posts nothing if it stays the same.
    required("digest", LargeBinary),
    PrimaryKeyConstraint("community_id", "block_start"),
)

# Ranges whose blocks are shared without waiting for the readings that are missing.
accepted_gaps = Table(
    "accepted_gaps",
    metadata,
    market_id(),
    required("start_at", Instant),
    required("end_at", Instant),
    PrimaryKeyConstraint("market_id", "start_at", "end_at"),
)
