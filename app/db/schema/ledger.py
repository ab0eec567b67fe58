"""The ledger."""

from sqlalchemy import (
    BigInteger,
    Column,
    Identity,
    Index,
    PrimaryKeyConstraint,
    Table,
    Text,
)

from app.db.schema.columns import Energy, Id, Instant, Money, metadata, required, stamp

# Triggers refuse any update, delete or truncate, and any insert whose transactions do not sum to zero.
ledger_entries = Table(
    "ledger_entries",
    metadata,
    required("market_id", Id),
    required("block_start", Instant),
    required("id", BigInteger, Identity()),
    required("transaction_id", Id),
    required("account", Text(collation="C")),
    required("kind", Text),
    required("amount", Money),
    Column("trade_id", Id),
    Column("reverses", Id),
    stamp("posted_at"),
    # What the account took (positive) or delivered, negated on a reversal. Null only on residuals that were
    # reversed before the column existed, and on their reversals.
    Column("energy_kwh", Energy),
    PrimaryKeyConstraint("market_id", "block_start", "id"),
    Index(None, "account", "block_start"),
)
