"""A market's guards, day-ahead gate and VAT; a participant's phase, meters and span; an order's origin."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"

_ENERGY, _MONEY, _PERCENT = sa.Numeric(24, 6), sa.Numeric(28, 6), sa.Numeric(9, 6)
_COLUMNS = {
    "markets": [
        sa.Column("day_ahead_gate", sa.Time()),
        sa.Column("min_delivery_percent", sa.Double(), nullable=False, server_default="100"),
        sa.Column("min_price_per_kwh", _MONEY),
        sa.Column("max_price_per_kwh", _MONEY),
        sa.Column("min_quantity_kwh", _ENERGY),
        sa.Column("default_max_load_kw", _ENERGY),
        sa.Column("default_max_generation_kw", _ENERGY),
        sa.Column("vat_percent", _PERCENT, nullable=False, server_default="0"),
    ],
    "participants": [
        sa.Column("phase", sa.Text(), nullable=False, server_default="abc"),
        sa.Column("meter_ids", postgresql.ARRAY(sa.Text()), nullable=False, server_default="{}"),
        sa.Column("active_from", sa.DateTime(timezone=True)),
        sa.Column("active_until", sa.DateTime(timezone=True)),
        sa.Column("vat_percent", _PERCENT, nullable=False, server_default="0"),
    ],
    "orders": [sa.Column("standing_order_id", sa.Uuid()), sa.Column("flexible_order_id", sa.Uuid())],
    "contracts": [sa.Column("standing_contract_id", sa.Uuid())],
}


def upgrade() -> None:
    for table, columns in _COLUMNS.items():
        for column in columns:
            op.add_column(table, column)
