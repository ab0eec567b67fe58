"""Standing and flexible orders, and forecasts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "earlier_terms",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("subject_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("effective_until", sa.DateTime(timezone=True), nullable=False),
        sa.Column("terms", postgresql.JSONB(), nullable=False),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"], name=op.f("earlier_terms_market_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("earlier_terms_pkey")),
    )
    op.create_index(
        op.f("earlier_terms_market_id_effective_until_idx"),
        "earlier_terms",
        ["market_id", "effective_until"],
        unique=False,
    )
    op.create_index(op.f("earlier_terms_subject_id_idx"), "earlier_terms", ["subject_id"], unique=False)
    op.create_table(
        "used_forecasts",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("forecasts", postgresql.JSON(), nullable=False),
        sa.Column("baseline", postgresql.JSON(), nullable=False),
        sa.Column("is_baseline", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"], name=op.f("used_forecasts_market_id_fkey")),
        sa.PrimaryKeyConstraint("market_id", "block_start", name=op.f("used_forecasts_pkey")),
    )
    op.create_table(
        "flexible_orders",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("effective_from", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("repeat_daily", sa.Boolean(), nullable=False),
        sa.Column("repeat_until", sa.DateTime(timezone=True), nullable=True),
        sa.Column("participant_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("max_kw", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("quantity_kwh", sa.Numeric(precision=24, scale=6), nullable=True),
        sa.Column("price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.Column("capacity_kwh", sa.Numeric(precision=24, scale=6), nullable=True),
        sa.Column("initial_kwh", sa.Numeric(precision=24, scale=6), nullable=True),
        sa.Column("min_kwh", sa.Numeric(precision=24, scale=6), nullable=True),
        sa.Column("efficiency_percent", sa.Numeric(precision=9, scale=6), nullable=True),
        sa.Column("buy_price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.Column("sell_price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.ForeignKeyConstraint(
            ["market_id", "participant_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("flexible_orders_market_id_participant_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("flexible_orders_pkey")),
    )
    op.create_index(
        op.f("flexible_orders_market_id_id_idx"), "flexible_orders", ["market_id", "id"], unique=False
    )
    op.create_index(
        op.f("flexible_orders_participant_id_idx"), "flexible_orders", ["participant_id"], unique=False
    )
    op.create_table(
        "given_forecasts",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("participant_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("import_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("export_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("is_own", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_id", "participant_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("given_forecasts_market_id_participant_id_fkey"),
        ),
        sa.PrimaryKeyConstraint(
            "market_id", "block_start", "participant_id", name=op.f("given_forecasts_pkey")
        ),
    )
    op.create_index(
        op.f("given_forecasts_participant_id_block_start_idx"),
        "given_forecasts",
        ["participant_id", "block_start"],
        unique=False,
    )
    op.create_table(
        "standing_contracts",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("effective_from", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=True),
        sa.Column("from_time", sa.Text(), nullable=True),
        sa.Column("to_time", sa.Text(), nullable=True),
        sa.Column("weekdays", postgresql.ARRAY(sa.SmallInteger()), nullable=True),
        sa.Column("seller_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("buyer_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("power_kw", sa.Numeric(precision=24, scale=6), nullable=True),
        sa.Column("share_percent", sa.Numeric(precision=9, scale=6), nullable=True),
        sa.Column("price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("seller_unfilled", sa.Text(), nullable=False),
        sa.Column("buyer_unfilled", sa.Text(), nullable=False),
        sa.Column("offered_by", sa.Uuid(as_uuid=False), nullable=True),
        sa.CheckConstraint(
            "(power_kw IS NULL) <> (share_percent IS NULL)", name=op.f("standing_contracts_one_quantity")
        ),
        sa.CheckConstraint("seller_id <> buyer_id", name=op.f("standing_contracts_two_parties")),
        sa.ForeignKeyConstraint(
            ["market_id", "buyer_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("standing_contracts_market_id_buyer_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["market_id", "seller_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("standing_contracts_market_id_seller_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("standing_contracts_pkey")),
    )
    op.create_index(op.f("standing_contracts_buyer_id_idx"), "standing_contracts", ["buyer_id"], unique=False)
    op.create_index(
        op.f("standing_contracts_market_id_id_idx"), "standing_contracts", ["market_id", "id"], unique=False
    )
    op.create_index(
        op.f("standing_contracts_seller_id_idx"), "standing_contracts", ["seller_id"], unique=False
    )
    op.create_table(
        "standing_orders",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("effective_from", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=True),
        sa.Column("from_time", sa.Text(), nullable=True),
        sa.Column("to_time", sa.Text(), nullable=True),
        sa.Column("weekdays", postgresql.ARRAY(sa.SmallInteger()), nullable=True),
        sa.Column("participant_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("side", sa.Text(), nullable=False),
        sa.Column("power_kw", sa.Numeric(precision=24, scale=6), nullable=True),
        sa.Column("price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("unfilled", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["market_id", "participant_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("standing_orders_market_id_participant_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("standing_orders_pkey")),
    )
    op.create_index(
        op.f("standing_orders_market_id_id_idx"), "standing_orders", ["market_id", "id"], unique=False
    )
    op.create_index(
        op.f("standing_orders_participant_id_idx"), "standing_orders", ["participant_id"], unique=False
    )
    op.create_table(
        "flexible_blocks",
        sa.Column("flexible_order_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("bus", sa.BigInteger(), nullable=False),
        sa.Column("period_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("period_end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("solved_from", sa.DateTime(timezone=True), nullable=False),
        sa.Column("bought_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("sold_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("total_bought_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("total_sold_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("level_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("capacity_kwh", sa.Numeric(precision=24, scale=6), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("limited_by", postgresql.JSON(), nullable=False),
        sa.CheckConstraint("level_kwh BETWEEN 0 AND capacity_kwh", name=op.f("flexible_blocks_level")),
        sa.ForeignKeyConstraint(
            ["flexible_order_id"], ["flexible_orders.id"], name=op.f("flexible_blocks_flexible_order_id_fkey")
        ),
        sa.PrimaryKeyConstraint("flexible_order_id", "block_start", name=op.f("flexible_blocks_pkey")),
    )
    op.create_index(
        op.f("flexible_blocks_market_id_block_start_idx"),
        "flexible_blocks",
        ["market_id", "block_start"],
        unique=False,
    )
