"""Staff, and the invitations and devices of participants."""

from typing import Any

from sqlalchemy import Column, ForeignKey, Index, LargeBinary, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.schema.columns import Id, Instant, metadata, required, stamp

# A row outlasts its access, so that the audit trail keeps its name. It then has no key and no subject.
staff = Table(
    "staff",
    metadata,
    Column("id", Id, primary_key=True),
    required("name", Text),
    required("role", Text),
    Column("market_ids", ARRAY(Id)),  # null: all
    Column("oidc_subject", Text, unique=True),
    Column("key_hash", LargeBinary, unique=True),
    stamp("created_at"),
    Column("ended_at", Instant),
)


def _participant_id() -> Column[Any]:
    return required("participant_id", Id, ForeignKey("participants.id", ondelete="CASCADE"))


invitations = Table(
    "invitations",
    metadata,
    Column("id", Id, primary_key=True),
    _participant_id(),
    required("token_hash", LargeBinary, unique=True),
    stamp("created_at"),
    required("made_by", Text),  # a device's id, or else the audit trail's actor
    required("expires_at", Instant),
    Index(None, "participant_id"),
)

devices = Table(
    "devices",
    metadata,
    Column("id", Id, primary_key=True),
    _participant_id(),
    required("key_hash", LargeBinary, unique=True),
    stamp("created_at"),
    required("name", Text),
    stamp("last_seen_at"),
    Index(None, "participant_id"),
)
