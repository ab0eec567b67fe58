"""Billing runs and invoices, and the guards that keep final ones as they are."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0011"
down_revision = "0010"

_GUARDS = """
CREATE FUNCTION billing_refuse() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'a final billing run and its invoices never change: the next run carries corrections'
        USING ERRCODE = 'restrict_violation';
END $$;

CREATE FUNCTION billing_guard_run() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF OLD.status = 'final' THEN
        PERFORM billing_refuse();
    END IF;
    IF NEW.status = 'final' AND EXISTS (
        SELECT FROM billing_runs WHERE market_id = NEW.market_id AND status = 'final'
            AND start < NEW."end" AND "end" > NEW.start
    ) THEN
        RAISE EXCEPTION 'final billing runs never overlap' USING ERRCODE = 'exclusion_violation';
    END IF;
    RETURN coalesce(NEW, OLD);
END $$;

CREATE FUNCTION billing_guard_invoice() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (
        SELECT FROM billing_runs WHERE id IN (OLD.billing_run_id, NEW.billing_run_id) AND status = 'final'
    ) THEN
        PERFORM billing_refuse();
    END IF;
    RETURN coalesce(NEW, OLD);
END $$;

CREATE FUNCTION billing_guard_line() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM invoices WHERE id IN (OLD.invoice_id, NEW.invoice_id) AND EXISTS (
        SELECT FROM billing_runs WHERE id = invoices.billing_run_id AND status = 'final'
    )) THEN
        PERFORM billing_refuse();
    END IF;
    RETURN coalesce(NEW, OLD);
END $$;

CREATE FUNCTION billing_guard_table() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM billing_refuse();
END $$;
"""
_GUARDED = {"billing_runs": "run", "invoices": "invoice", "invoice_lines": "line"}
_INSTANT, _PERCENT = sa.DateTime(timezone=True), sa.Numeric(9, 6)


def _required(name: str, *arguments: object, **options: object) -> sa.Column:
    return sa.Column(name, *arguments, nullable=False, **options)


def _sums() -> list[sa.Column]:
    return [_required(name, sa.Numeric()) for name in ("net", "vat", "payable")]


def upgrade() -> None:
    op.create_table(
        "billing_runs",
        sa.Column("id", sa.Uuid(), primary_key=True),
        _required("market_id", sa.Uuid(), sa.ForeignKey("markets.id")),
        _required("status", sa.Text()),
        _required("start", _INSTANT),
        _required("end", _INSTANT),
        _required("ledger_mark", sa.BigInteger()),
        _required("previous_mark", sa.BigInteger()),
        _required("vat_percent", _PERCENT),
        _required("gaps", postgresql.JSON()),
        _required("gap_count", sa.Integer()),
        _required("uncleared_blocks", sa.Integer()),
        _required("invoice_count", sa.Integer()),
        *_sums(),
        _required("created_at", _INSTANT, server_default=sa.text("now()")),
        sa.Column("finalised_at", _INSTANT),
        sa.CheckConstraint("(status = 'final') = (finalised_at IS NOT NULL)", name="status"),
        sa.Index(None, "market_id", "id"),
    )
    op.create_table(
        "invoices",
        sa.Column("id", sa.Uuid(), primary_key=True),
        _required("market_id", sa.Uuid()),
        _required("billing_run_id", sa.Uuid(), sa.ForeignKey("billing_runs.id")),
        _required("participant_id", sa.Uuid()),
        sa.Column("number", sa.Integer()),
        _required("issuer", sa.Text()),
        _required("participant", sa.Text()),
        _required("sales_vat_percent", _PERCENT),
        *_sums(),
        sa.Column("savings", sa.Numeric()),
        _required("gap_blocks", sa.Integer()),
        sa.ForeignKeyConstraint(
            ["market_id", "participant_id"], ["participants.market_id", "participants.id"]
        ),
        sa.UniqueConstraint("market_id", "number"),
        sa.UniqueConstraint("billing_run_id", "participant_id"),
        sa.Index(None, "participant_id", "id"),
        sa.Index(None, "market_id", "id"),
    )
    op.create_table(
        "invoice_lines",
        _required("invoice_id", sa.Uuid(), sa.ForeignKey("invoices.id")),
        _required("position", sa.Integer()),
        _required("billing_run_id", sa.Uuid()),
        _required("kind", sa.Text()),
        _required("side", sa.Text()),
        _required("energy_kwh", sa.Numeric(24, 6)),
        _required("amount", sa.Numeric()),
        _required("exact_amount", sa.Numeric(28, 6)),
        _required("vat_percent", _PERCENT),
        _required("vat", sa.Numeric()),
        _required("correction", sa.Boolean()),
        _required("start", _INSTANT),
        _required("end", _INSTANT),
        sa.PrimaryKeyConstraint("invoice_id", "position"),
        sa.Index(None, "billing_run_id"),
    )
    op.execute(_GUARDS)
    for table, noun in _GUARDED.items():
        op.execute(f"""
            CREATE TRIGGER stays_final BEFORE INSERT OR UPDATE OR DELETE ON {table}
                FOR EACH ROW EXECUTE FUNCTION billing_guard_{noun}();
            CREATE TRIGGER stays_whole BEFORE TRUNCATE ON {table}
                FOR EACH STATEMENT EXECUTE FUNCTION billing_guard_table();
        """)
