"""The ledger: append-only double entry."""

from collections.abc import Collection, Mapping
from datetime import datetime

from sqlalchemy import Connection, text

from app.db.bulk import copy_rows
from app.db.ids import new_ids
from app.db.ledger_locks import lock_ledger
from app.db.schema.ledger import ledger_entries
from app.schemas.settlement import EntryKind, LedgerEntry, LedgerQuery
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.references import whose_rows
from app.services.common.rows import Row, equal_where_given, select_as
from app.services.common.scope import Scope

# A trade is one transaction, under its own id. Its entries are made from the stored row, so they agree.
_POST_TRADES = text("""
    INSERT INTO ledger_entries
        (market_id, block_start, transaction_id, trade_id, account, kind, amount, energy_kwh)
    SELECT market_id, block_start, id, id, entry.* FROM trades, LATERAL (VALUES
        (CAST(buyer_id AS text), 'energy', -amount, cleared_kwh),
        (CAST(seller_id AS text), 'energy', amount, -cleared_kwh),
        (CAST(buyer_id AS text), 'network_fee', -network_fee, cleared_kwh),
        ('dso', 'network_fee', network_fee, -cleared_kwh)
    ) AS entry (account, kind, amount, energy_kwh)
    WHERE market_id = :market_id AND block_start = ANY(:starts) AND cleared_kwh > 0
        AND (entry.kind = 'energy' OR network_fee <> 0)
""")
_REVERSE = text("""
    INSERT INTO ledger_entries
        (market_id, block_start, transaction_id, reverses, account, kind, amount, energy_kwh)
    SELECT :market_id, t.block_start, t.id, t.reverses, e.account, e.kind, -e.amount, -e.energy_kwh
    FROM unnest(CAST(:starts AS timestamptz[]), CAST(:reversed AS uuid[]), CAST(:ids AS uuid[]))
        AS t (block_start, reverses, id),
    LATERAL (
        SELECT * FROM ledger_entries
        WHERE market_id = :market_id AND block_start = t.block_start AND transaction_id = t.reverses
        ORDER BY id
    ) AS e
""")


class Journal:
    """Entries on their way to the ledger, which takes them in one statement."""

    def __init__(self, market: Market) -> None:
        self._market_id = market.id
        self._entries: list[Row] = []

    def add(
        self,
        start: datetime,
        transaction_id: str,
        account: str,
        kind: EntryKind,
        received_micros: int,
        taken_milliwh: int,
        reverses: str | None = None,
    ) -> None:
        # PostgreSQL reads an exponent exactly, and it is several times faster to write than a decimal point.
        self._entries.append(
            {
                "market_id": self._market_id,
                "block_start": start,
                "transaction_id": transaction_id,
                "account": account,
                "kind": kind,
                "amount": f"{received_micros}e-6",
                "energy_kwh": f"{taken_milliwh}e-6",
                "reverses": reverses,
            }
        )

    def post(self, db: Connection) -> None:
        copy_rows(db, ledger_entries, self._entries)


def post_trades(db: Connection, market: Market, starts: Collection[datetime]) -> None:
    lock_ledger(db, market.lock_key, shared=True)
    db.execute(_POST_TRADES, {"market_id": market.id, "starts": list(starts)})


def reverse(db: Connection, market: Market, transactions: Mapping[str, datetime]) -> None:
    """Cancel transactions, given as their ids and their blocks."""
    if transactions:
        given = {"reversed": list(transactions), "starts": list(transactions.values())}
        db.execute(_REVERSE, {"market_id": market.id, "ids": new_ids(len(transactions)), **given})


def listing(db: Connection, scope: Scope, query: LedgerQuery) -> Listing:
    rows = select_as(LedgerEntry, ledger_entries).where(
        *in_range(ledger_entries, scope.market, query),
        *equal_where_given(ledger_entries, account=whose_rows(db, scope, query.participant_id)),
        *equal_where_given(ledger_entries, account=query.account, kind=query.kind),
    )
    return Keyset(rows, [ledger_entries.c.block_start, ledger_entries.c.id])
