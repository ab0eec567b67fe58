"""Billing runs and invoices. Triggers refuse any change to a final run, its invoices or their lines."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    ForeignKey,
    Index,
    Integer,
    Numeric,
    PrimaryKeyConstraint,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import JSON

from app.db.schema.columns import (
    Energy,
    Id,
    Instant,
    Money,
    Percent,
    in_market,
    market_id,
    metadata,
    required,
    stamp,
)

# In the currency's smallest unit. With no fixed scale, it keeps the decimals that it was written with.
Payable = Numeric()

billing_runs = Table(
    "billing_runs",
    metadata,
    Column("id", Id, primary_key=True),
    market_id(),
    required("status", Text),
    required("start", Instant),
    required("end", Instant),
    # It bills the ledger entries whose ids are below `ledger_mark`: all those of its own range, and those of
    # earlier final runs' ranges that are above `previous_mark`.
    required("ledger_mark", BigInteger),
    required("previous_mark", BigInteger),
    required("vat_percent", Percent),
    required("gaps", JSON),
    required("gap_count", Integer),
    required("uncleared_blocks", Integer),
    required("invoice_count", Integer),
    required("net", Payable),
    required("vat", Payable),
    required("payable", Payable),
    stamp("created_at"),
    Column("finalised_at", Instant),
    CheckConstraint("(status = 'final') = (finalised_at IS NOT NULL)", name="status"),
    Index(None, "market_id", "id"),
)

# Names and rates are copied, so that a final invoice reads the same whatever changes later.
invoices = Table(
    "invoices",
    metadata,
    Column("id", Id, primary_key=True),
    required("market_id", Id),
    required("billing_run_id", Id, ForeignKey("billing_runs.id")),
    required("participant_id", Id),
    Column("number", Integer),
    required("issuer", Text),
    required("participant", Text),
    required("sales_vat_percent", Percent),
    required("net", Payable),
    required("vat", Payable),
    required("payable", Payable),
    Column("savings", Payable),
    required("gap_blocks", Integer),
    in_market("participant_id"),
    UniqueConstraint("market_id", "number"),
    UniqueConstraint("billing_run_id", "participant_id"),
    Index(None, "participant_id", "id"),
    Index(None, "market_id", "id"),
)

invoice_lines = Table(
    "invoice_lines",
    metadata,
    required("invoice_id", Id, ForeignKey("invoices.id")),
    required("position", Integer),
    required("billing_run_id", Id),
    required("kind", Text),
    required("side", Text),
    required("energy_kwh", Energy),
    required("amount", Payable),
    required("exact_amount", Money),
    required("vat_percent", Percent),
    required("vat", Payable),
    required("correction", Boolean),
    required("start", Instant),
    required("end", Instant),
    PrimaryKeyConstraint("invoice_id", "position"),
    Index(None, "billing_run_id"),
)
