"""The ledger: append-only double entry."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, text

from app.db.bulk import copy_rows
from app.db.schema.ledger import ledger_entries
from app.market.amounts import millionths_text
from app.schemas.settlement import LedgerEntry, LedgerQuery
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.references import whose_rows
from app.services.common.rows import equal_where_given, select_as
from app.services.common.scope import Scope

# A trade is one transaction, under its own id. Its entries are made from the stored row, so they agree.
_POST_TRADES = text("""
    INSERT INTO ledger_entries (market_id, block_start, transaction_id, trade_id, account, kind, amount)
    SELECT market_id, block_start, id, id, entry.* FROM trades, LATERAL (VALUES
        (CAST(buyer_id AS text), 'energy', -amount),
        (CAST(seller_id AS text), 'energy', amount),
        (CAST(buyer_id AS text), 'network_fee', -network_fee),
        ('dso', 'network_fee', network_fee)
    ) AS entry (account, kind, amount)
    WHERE market_id = :market_id AND block_start = ANY(:starts) AND cleared_kwh > 0
        AND (entry.kind = 'energy' OR network_fee <> 0)
""")


class ResidualPayment(NamedTuple):
    transaction_id: str
    participant_id: str
    block_start: datetime
    received_micros: int
    reverses: str | None = None


def post_trades(db: Connection, market: Market, starts: Collection[datetime]) -> None:
    db.execute(_POST_TRADES, {"market_id": market.id, "starts": list(starts)})


def post_residuals(db: Connection, market: Market, payments: Sequence[ResidualPayment]) -> None:
    entries = [
        {
            "market_id": market.id,
            "block_start": payment.block_start,
            "transaction_id": payment.transaction_id,
            "account": account,
            "kind": "residual",
            "amount": millionths_text(sign * payment.received_micros),
            "reverses": payment.reverses,
        }
        for payment in payments
        for account, sign in ((payment.participant_id, 1), ("grid", -1))
    ]
    copy_rows(db, ledger_entries, entries)


def listing(db: Connection, scope: Scope, query: LedgerQuery) -> Listing:
    rows = select_as(LedgerEntry, ledger_entries).where(
        *in_range(ledger_entries, scope.market, query),
        *equal_where_given(ledger_entries, account=whose_rows(db, scope, query.participant_id)),
        *equal_where_given(ledger_entries, account=query.account, kind=query.kind),
    )
    return Keyset(rows, [ledger_entries.c.block_start, ledger_entries.c.id])
