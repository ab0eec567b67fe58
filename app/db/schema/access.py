"""Keys, their counts of requests, and stored replies."""

from sqlalchemy import (
    Boolean,
    CheckConstraint,
    Column,
    Date,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
)

from app.db.schema.columns import Id, Instant, metadata, required, stamp

operator_keys = Table(
    "operator_keys",
    metadata,
    Column("only_row", Boolean, primary_key=True),
    required("key_hash", LargeBinary),
    CheckConstraint("only_row", name="only_row"),
)

idempotent_replies = Table(
    "idempotent_replies",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key_hash", LargeBinary, primary_key=True),
    required("request_hash", LargeBinary),
    Column("status", Integer),
    Column("body", LargeBinary),
    required("encrypted", Boolean, server_default="false"),
    stamp("created_at"),
    Index(None, "created_at"),
)

# Unlogged, so counting a request never waits for the disk.
request_counts = Table(
    "request_counts",
    metadata,
    Column("participant_id", Id, primary_key=True),
    required("window_start", Instant),
    required("requests", Integer),
    Column("day", Date),
    required("writes", Integer, server_default="0"),
    prefixes=["UNLOGGED"],
)

# The slow requests with an Idempotency-Key that are under way.
request_claims = Table(
    "request_claims",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key_hash", LargeBinary, primary_key=True),
    required("owner", Id),
    required("expires_at", Instant),
    prefixes=["UNLOGGED"],
)
