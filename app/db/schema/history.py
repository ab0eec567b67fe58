"""Events and the audit trail."""

from sqlalchemy import (
    BigInteger,
    Column,
    Identity,
    Index,
    PrimaryKeyConstraint,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSON, JSONB

from app.db.schema.columns import Id, metadata, required, stamp

events = Table(
    "events",
    metadata,
    required("market_id", Id),
    required("id", BigInteger),
    required("kind", Text),
    required("data", JSON),
    # The participants who see it besides the operator. Null: all of them.
    Column("audience", ARRAY(Id)),
    stamp("created_at"),
    PrimaryKeyConstraint("market_id", "id"),
)

audit_entries = Table(
    "audit_entries",
    metadata,
    Column("id", BigInteger, Identity(), primary_key=True),
    Column("market_id", Id),
    required("actor", Text),
    required("action", Text),
    required("subject_ids", ARRAY(Id)),
    required("details", JSONB),
    Column("request_id", Text),
    stamp("at"),
    Index(None, "market_id", "id"),
)
