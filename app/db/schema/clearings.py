"""Clearings, and the blocks that they failed on."""

from sqlalchemy import (
    Column,
    Index,
    Integer,
    PrimaryKeyConstraint,
    Table,
    Text,
    text,
)

from app.db.schema.columns import Id, Instant, market_id, metadata, required, stamp

clearings = Table(
    "clearings",
    metadata,
    Column("id", Id, primary_key=True),
    market_id(),
    required("trigger", Text),
    required("start", Instant),
    required("end", Instant),
    required("status", Text),
    required("blocks_done", Integer),
    required("blocks_total", Integer),
    Column("error", Text),
    stamp("created_at"),
    Index(None, "market_id", "id"),
    Index(None, "created_at", postgresql_where=text("status IN ('queued', 'running')")),
)

block_failures = Table(
    "block_failures",
    metadata,
    market_id(),
    required("block_start", Instant),
    required("cause", Text),
    required("attempts", Integer),
    stamp("failed_at"),
    PrimaryKeyConstraint("market_id", "block_start"),
)
