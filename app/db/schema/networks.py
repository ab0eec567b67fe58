"""Networks."""

from sqlalchemy import (
    BigInteger,
    Column,
    Integer,
    LargeBinary,
    Table,
    Text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSON, JSONB

from app.db.schema.columns import Id, metadata, required, stamp

networks = Table(
    "networks",
    metadata,
    Column("id", Id, primary_key=True),
    required("name", Text),
    Column("builtin", Text),
    required("bus_count", Integer),
    required("line_count", Integer),
    required("transformer_count", Integer),
    required("external_grid_count", Integer),
    required("warnings", JSONB),
    required("bus_numbers", ARRAY(BigInteger)),
    required("document", JSON),
    required("layout", JSON),
    # A cache: the document, compiled to arrays by that version of the model.
    required("model", LargeBinary),
    required("model_version", Integer),
    stamp("created_at"),
)
