"""Meter imports, the files of those that are queued, and saved layouts."""

from sqlalchemy import (
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSONB

from app.db.schema.columns import Id, market_id, metadata, required, stamp

COUNTS = "readings_done", "readings_total", "new", "changed", "unchanged", "implausible"

meter_imports = Table(
    "meter_imports",
    metadata,
    Column("id", Id, primary_key=True),
    market_id(),
    required("status", Text),
    required("file_name", Text),
    # Who asked, and how the file is to be read.
    required("request", JSONB),
    Column("format", Text),
    *(required(name, Integer, server_default="0") for name in COUNTS),
    # Its meters and warnings.
    required("details", JSONB, server_default="{}"),
    Column("error", Text),
    Column("error_code", Text),
    stamp("created_at"),
    Index(None, "market_id", "id"),
)

# Compressed pieces, kept until the import ends. Any worker may take the job, so they cannot be on a disk.
meter_import_parts = Table(
    "meter_import_parts",
    metadata,
    required("import_id", Id, ForeignKey("meter_imports.id")),
    required("number", Integer),
    required("data", LargeBinary),
    PrimaryKeyConstraint("import_id", "number"),
)

meter_layouts = Table(
    "meter_layouts",
    metadata,
    Column("id", Id, primary_key=True),
    market_id(),
    required("name", Text),
    required("layout", JSONB),
    stamp("updated_at"),
    UniqueConstraint("market_id", "name"),
)
