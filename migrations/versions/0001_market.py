"""The market's tables, and the ledger's guards."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None

# Every statement must balance, so every transaction does, and the check reads only the new rows.
LEDGER_GUARDS = """
CREATE FUNCTION ledger_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the ledger is append-only: post reversing entries instead'
        USING ERRCODE = 'restrict_violation';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON ledger_entries
    FOR EACH STATEMENT EXECUTE FUNCTION ledger_refuse_change();

CREATE FUNCTION ledger_require_balance() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    unbalanced uuid;
BEGIN
    SELECT transaction_id INTO unbalanced FROM posted
    GROUP BY transaction_id, market_id, block_start HAVING sum(amount) <> 0 LIMIT 1;
    IF FOUND THEN
        RAISE EXCEPTION USING ERRCODE = 'check_violation',
            MESSAGE = 'ledger transaction ' || unbalanced || ' does not sum to zero';
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER balanced AFTER INSERT ON ledger_entries REFERENCING NEW TABLE AS posted
    FOR EACH STATEMENT EXECUTE FUNCTION ledger_require_balance();
"""


def upgrade() -> None:
    op.create_table(
        "audit_entries",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=True),
        sa.Column("actor", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("subject_ids", postgresql.ARRAY(sa.Uuid(as_uuid=False)), nullable=False),
        sa.Column("details", postgresql.JSONB(), nullable=False),
        sa.Column("request_id", sa.Text(), nullable=True),
        sa.Column("at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("audit_entries_pkey")),
    )
    op.create_index(op.f("audit_entries_market_id_id_idx"), "audit_entries", ["market_id", "id"])
    op.create_table(
        "events",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("id", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("data", postgresql.JSON(), nullable=False),
        sa.Column("audience", postgresql.ARRAY(sa.Uuid(as_uuid=False)), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("market_id", "id", name=op.f("events_pkey")),
    )
    op.create_table(
        "idempotent_replies",
        sa.Column("caller", sa.Text(), nullable=False),
        sa.Column("key_hash", sa.LargeBinary(), nullable=False),
        sa.Column("request_hash", sa.LargeBinary(), nullable=False),
        sa.Column("status", sa.Integer(), nullable=True),
        sa.Column("body", sa.LargeBinary(), nullable=True),
        sa.Column("encrypted", sa.Boolean(), server_default="false", nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("caller", "key_hash", name=op.f("idempotent_replies_pkey")),
    )
    op.create_index(op.f("idempotent_replies_created_at_idx"), "idempotent_replies", ["created_at"])
    op.create_table(
        "ledger_entries",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("transaction_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("account", sa.Text(collation="C"), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("amount", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("trade_id", sa.Uuid(as_uuid=False), nullable=True),
        sa.Column("reverses", sa.Uuid(as_uuid=False), nullable=True),
        sa.Column("posted_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("market_id", "block_start", "id", name=op.f("ledger_entries_pkey")),
    )
    op.create_index(
        op.f("ledger_entries_account_block_start_idx"), "ledger_entries", ["account", "block_start"]
    )
    op.create_table(
        "networks",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("builtin", sa.Text(), nullable=True),
        sa.Column("bus_count", sa.Integer(), nullable=False),
        sa.Column("line_count", sa.Integer(), nullable=False),
        sa.Column("transformer_count", sa.Integer(), nullable=False),
        sa.Column("external_grid_count", sa.Integer(), nullable=False),
        sa.Column("warnings", postgresql.JSONB(), nullable=False),
        sa.Column("bus_numbers", postgresql.ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("document", postgresql.JSON(), nullable=False),
        sa.Column("layout", postgresql.JSON(), nullable=False),
        sa.Column("model", sa.LargeBinary(), nullable=False),
        sa.Column("model_version", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("networks_pkey")),
    )
    op.create_table(
        "operator_keys",
        sa.Column("only_row", sa.Boolean(), nullable=False),
        sa.Column("key_hash", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint("only_row", name=op.f("operator_keys_only_row")),
        sa.PrimaryKeyConstraint("only_row", name=op.f("operator_keys_pkey")),
    )
    op.create_table(
        "request_counts",
        sa.Column("participant_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("window_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("requests", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("participant_id", name=op.f("request_counts_pkey")),
        prefixes=["UNLOGGED"],
    )
    op.create_table(
        "schedules",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("participant_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("bus", sa.BigInteger(), nullable=False),
        sa.Column("sold_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("bought_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("grid_import_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("grid_export_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("savings", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.PrimaryKeyConstraint("market_id", "block_start", "participant_id", name=op.f("schedules_pkey")),
    )
    op.create_index(
        op.f("schedules_participant_id_block_start_idx"), "schedules", ["participant_id", "block_start"]
    )
    op.create_table(
        "trades",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("seller_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("buyer_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("seller_bus", sa.BigInteger(), nullable=False),
        sa.Column("buyer_bus", sa.BigInteger(), nullable=False),
        sa.Column("sell_order_id", sa.Uuid(as_uuid=False), nullable=True),
        sa.Column("buy_order_id", sa.Uuid(as_uuid=False), nullable=True),
        sa.Column("contract_id", sa.Uuid(as_uuid=False), nullable=True),
        sa.Column("matched_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("cleared_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("fraction", sa.Double(), nullable=False),
        sa.Column("price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("amount", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("network_fee", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("limited_by", postgresql.JSON(), nullable=False),
        sa.CheckConstraint("cleared_kwh BETWEEN 0 AND matched_kwh", name=op.f("trades_quantity")),
        sa.PrimaryKeyConstraint("market_id", "block_start", "id", name=op.f("trades_pkey")),
    )
    op.create_table(
        "markets",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("lock_key", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("network_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_minutes", sa.Integer(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("currency", sa.Text(), nullable=False),
        sa.Column("currency_places", sa.Integer(), nullable=False),
        sa.Column("gate_closure_minutes", sa.Integer(), nullable=True),
        sa.Column("matching", sa.Text(), nullable=False),
        sa.Column("pricing", sa.Text(), nullable=False),
        sa.Column("network_check", sa.Text(), nullable=False),
        sa.Column("limits", postgresql.JSONB(), nullable=False),
        sa.Column("default_baseline", sa.Text(), nullable=False),
        sa.Column("network_fee_per_kwh", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("retail_price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.Column("feed_in_price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.Column("next_block_to_queue", sa.DateTime(timezone=True), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.ForeignKeyConstraint(["network_id"], ["networks.id"], name=op.f("markets_network_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("markets_pkey")),
        sa.UniqueConstraint("lock_key", name=op.f("markets_lock_key_key")),
    )
    op.create_table(
        "baselines",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("bus", sa.BigInteger(), nullable=False),
        sa.Column("load_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("generation_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("reactive_kvarh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("min_load_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.Column("max_load_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.Column("min_generation_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.Column("max_generation_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"], name=op.f("baselines_market_id_fkey")),
        sa.PrimaryKeyConstraint("market_id", "block_start", "bus", name=op.f("baselines_pkey")),
    )
    op.create_table(
        "block_failures",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("cause", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("failed_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"], name=op.f("block_failures_market_id_fkey")),
        sa.PrimaryKeyConstraint("market_id", "block_start", name=op.f("block_failures_pkey")),
    )
    op.create_table(
        "blocks",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("rules", postgresql.JSONB(), nullable=False),
        sa.Column("matched_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("cleared_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("cut_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("trade_count", sa.Integer(), nullable=False),
        sa.Column("average_price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.Column("gains_from_trade", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("load_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("generation_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("import_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("p2p_share_percent", sa.Double(), nullable=False),
        sa.Column("warnings", postgresql.JSONB(), nullable=False),
        sa.Column("grid", postgresql.JSONB(), nullable=False),
        sa.Column("grid_state", postgresql.JSON(), nullable=False),
        sa.Column(
            "cleared_at",
            sa.DateTime(timezone=True),
            server_default=sa.text("statement_timestamp()"),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"], name=op.f("blocks_market_id_fkey")),
        sa.PrimaryKeyConstraint("market_id", "block_start", name=op.f("blocks_pkey")),
    )
    op.create_table(
        "clearings",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("trigger", sa.Text(), nullable=False),
        sa.Column("start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("end", sa.DateTime(timezone=True), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("blocks_done", sa.Integer(), nullable=False),
        sa.Column("blocks_total", sa.Integer(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"], name=op.f("clearings_market_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("clearings_pkey")),
    )
    op.create_index(
        op.f("clearings_created_at_idx"),
        "clearings",
        ["created_at"],
        postgresql_where=sa.text("status IN ('queued', 'running')"),
    )
    op.create_index(op.f("clearings_market_id_id_idx"), "clearings", ["market_id", "id"])
    op.create_table(
        "participants",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("bus", sa.BigInteger(), nullable=False),
        sa.Column("max_generation_kw", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.Column("max_load_kw", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.Column("key_hash", sa.LargeBinary(), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.ForeignKeyConstraint(["market_id"], ["markets.id"], name=op.f("participants_market_id_fkey")),
        sa.PrimaryKeyConstraint("id", name=op.f("participants_pkey")),
        sa.UniqueConstraint("key_hash", name=op.f("participants_key_hash_key")),
        sa.UniqueConstraint("market_id", "id", name=op.f("participants_market_id_id_key")),
    )
    op.create_table(
        "contracts",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("seller_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("buyer_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("quantity_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("seller_unfilled", sa.Text(), nullable=False),
        sa.Column("buyer_unfilled", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("offered_by", sa.Uuid(as_uuid=False), nullable=True),
        sa.Column("cleared_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.CheckConstraint(
            "quantity_kwh > 0 AND cleared_kwh BETWEEN 0 AND quantity_kwh", name=op.f("contracts_quantity")
        ),
        sa.CheckConstraint("seller_id <> buyer_id", name=op.f("contracts_two_parties")),
        sa.ForeignKeyConstraint(
            ["market_id", "buyer_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("contracts_market_id_buyer_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["market_id", "seller_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("contracts_market_id_seller_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("contracts_pkey")),
    )
    op.create_index(op.f("contracts_buyer_id_block_start_idx"), "contracts", ["buyer_id", "block_start"])
    op.create_index(
        op.f("contracts_market_id_block_start_id_idx"), "contracts", ["market_id", "block_start", "id"]
    )
    op.create_index(op.f("contracts_seller_id_block_start_idx"), "contracts", ["seller_id", "block_start"])
    op.create_table(
        "meter_readings",
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("participant_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("import_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("export_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("residual_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=True),
        sa.Column("residual_amount", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.Column("savings", sa.Numeric(precision=28, scale=6), nullable=True),
        sa.Column("transaction_id", sa.Uuid(as_uuid=False), nullable=True),
        sa.ForeignKeyConstraint(
            ["market_id", "participant_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("meter_readings_market_id_participant_id_fkey"),
        ),
        sa.PrimaryKeyConstraint(
            "market_id", "block_start", "participant_id", name=op.f("meter_readings_pkey")
        ),
    )
    op.create_index(
        op.f("meter_readings_participant_id_block_start_idx"),
        "meter_readings",
        ["participant_id", "block_start"],
    )
    op.create_table(
        "orders",
        sa.Column("id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("market_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("participant_id", sa.Uuid(as_uuid=False), nullable=False),
        sa.Column("block_start", sa.DateTime(timezone=True), nullable=False),
        sa.Column("side", sa.Text(), nullable=False),
        sa.Column("quantity_kwh", sa.Numeric(precision=24, scale=6, asdecimal=False), nullable=False),
        sa.Column("price_per_kwh", sa.Numeric(precision=28, scale=6), nullable=False),
        sa.Column("unfilled", sa.Text(), nullable=False),
        sa.Column("priority", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("status", sa.Text(), server_default="open", nullable=False),
        sa.Column(
            "cleared_kwh",
            sa.Numeric(precision=24, scale=6, asdecimal=False),
            server_default="0",
            nullable=False,
        ),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("limited_by", postgresql.JSON(), server_default=sa.text("'[]'::json"), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.CheckConstraint(
            "quantity_kwh > 0 AND cleared_kwh BETWEEN 0 AND quantity_kwh", name=op.f("orders_quantity")
        ),
        sa.ForeignKeyConstraint(
            ["market_id", "participant_id"],
            ["participants.market_id", "participants.id"],
            name=op.f("orders_market_id_participant_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("orders_pkey")),
        postgresql_with={"fillfactor": 45},
    )
    op.create_index(op.f("orders_market_id_block_start_id_idx"), "orders", ["market_id", "block_start", "id"])
    op.create_index(
        op.f("orders_participant_id_block_start_idx"), "orders", ["participant_id", "block_start"]
    )
    op.execute(LEDGER_GUARDS)
