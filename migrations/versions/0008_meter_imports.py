"""Meter imports and layouts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0008"
down_revision = "0007"

_ID = sa.Uuid(as_uuid=False)
_COUNTS = "readings_done", "readings_total", "new", "changed", "unchanged", "implausible"


def _required(name: str, *arguments, **options) -> sa.Column:
    return sa.Column(name, *arguments, nullable=False, **options)


def _in_market() -> list[sa.Column]:
    return [sa.Column("id", _ID, primary_key=True), _required("market_id", _ID, sa.ForeignKey("markets.id"))]


def _stamp(name: str) -> sa.Column:
    return _required(name, sa.DateTime(timezone=True), server_default=sa.func.now())


def upgrade() -> None:
    op.create_table(
        "meter_imports",
        *_in_market(),
        _required("status", sa.Text()),
        _required("file_name", sa.Text()),
        _required("request", JSONB()),
        sa.Column("format", sa.Text()),
        *(_required(name, sa.Integer(), server_default="0") for name in _COUNTS),
        _required("details", JSONB(), server_default="{}"),
        sa.Column("error", sa.Text()),
        sa.Column("error_code", sa.Text()),
        _stamp("created_at"),
    )
    op.create_index("meter_imports_market_id_id_idx", "meter_imports", ["market_id", "id"])
    op.create_table(
        "meter_import_parts",
        _required("import_id", _ID, sa.ForeignKey("meter_imports.id")),
        _required("number", sa.Integer()),
        _required("data", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("import_id", "number"),
    )
    op.create_table(
        "meter_layouts",
        *_in_market(),
        _required("name", sa.Text()),
        _required("layout", JSONB()),
        _stamp("updated_at"),
        sa.UniqueConstraint("market_id", "name"),
    )
