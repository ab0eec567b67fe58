"""Statements: what each participant receives or owes for a range."""

from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple, TypedDict

from sqlalchemy import Connection, select, text

from app.db.schema.markets import participants
from app.market.amounts import rounded
from app.schemas.common import ParticipantRangeQuery
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import Span, span_of
from app.services.common.references import whose_rows
from app.services.common.rows import Row, equal_where_given
from app.services.common.scope import Scope

_IN_RANGE = "market_id = :market_id AND block_start >= :start AND block_start < :end"
# One statement, so one moment. Each aggregate reads one table, and keeps one row for each participant.
_TOTALS = text(f"""
    WITH money AS (
        SELECT CAST(account AS uuid) AS participant_id,
            sum(amount) FILTER (WHERE kind = 'energy') AS energy_amount,
            sum(amount) FILTER (WHERE kind = 'network_fee') AS network_fees,
            sum(amount) FILTER (WHERE kind = 'residual') AS residual_amount
        FROM ledger_entries WHERE {_IN_RANGE} AND account = ANY(CAST(:accounts AS text[])) GROUP BY account
    ), traded AS (
        SELECT participant_id, sum(sold_kwh) AS sold_kwh, sum(bought_kwh) AS bought_kwh,
            sum(savings) AS traded_savings
        FROM schedules WHERE {_IN_RANGE} AND participant_id = ANY(CAST(:ids AS uuid[]))
        GROUP BY participant_id
    ), metered AS (
        SELECT participant_id, count(residual_kwh) AS settled_readings, sum(savings) AS metered_savings,
            sum(residual_kwh) FILTER (WHERE residual_kwh > 0) AS residual_import_kwh,
            -sum(residual_kwh) FILTER (WHERE residual_kwh < 0) AS residual_export_kwh
        FROM meter_readings WHERE {_IN_RANGE} AND participant_id = ANY(CAST(:ids AS uuid[]))
        GROUP BY participant_id
    ), cleared AS (
        SELECT count(*) AS cleared_blocks, count(*) FILTER (
            WHERE rules ->> 'retail_price_per_kwh' IS NOT NULL
                AND rules ->> 'feed_in_price_per_kwh' IS NOT NULL
        ) AS priced_blocks, min(cleared_at) AS first_cleared_at
        FROM blocks WHERE {_IN_RANGE}
    ), excused AS (
        SELECT p.id AS participant_id, count(*) AS unread_before_joining
        FROM participants p JOIN (SELECT block_start, cleared_at FROM blocks WHERE {_IN_RANGE}) b
            ON b.cleared_at < p.created_at
        WHERE p.id = ANY(CAST(:ids AS uuid[])) AND p.created_at > (SELECT first_cleared_at FROM cleared)
            AND NOT EXISTS (
                SELECT FROM meter_readings WHERE participant_id = p.id AND block_start = b.block_start
            )
        GROUP BY p.id
    )
    SELECT * FROM (SELECT unnest(CAST(:ids AS uuid[])) AS participant_id) AS asked
    FULL JOIN money USING (participant_id) FULL JOIN traded USING (participant_id)
    FULL JOIN metered USING (participant_id) FULL JOIN excused USING (participant_id) CROSS JOIN cleared
""")
_ALL_TIME = datetime(1900, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


class _Holder(TypedDict):
    id: str
    name: str


class _Totals(NamedTuple):
    energy_amount: Decimal
    network_fees: Decimal
    residual_amount: Decimal
    sold_kwh: Decimal
    bought_kwh: Decimal
    residual_import_kwh: Decimal
    residual_export_kwh: Decimal
    traded_savings: Decimal
    metered_savings: Decimal
    settled_readings: int
    unread_before_joining: int
    cleared_blocks: int
    priced_blocks: int


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    market, span = scope.market, span_of(scope.market.calendar, query)
    holders = select(participants.c.id, participants.c.name).where(
        *equal_where_given(participants, market_id=market.id, id=whose_rows(db, scope, query.participant_id))
    )
    return Keyset[_Holder](
        holders, [participants.c.id], lambda reader, page: _statements(reader, market, span, page)
    )


def _statements(db: Connection, market: Market, span: Span, holders: list[_Holder]) -> list[Row]:
    ids = [holder["id"] for holder in holders]
    bounds = {"start": span.start or _ALL_TIME[0], "end": span.end or _ALL_TIME[1]}
    found = db.execute(_TOTALS, {"market_id": market.id, "ids": ids, "accounts": ids, **bounds}).mappings()
    totals = {
        row["participant_id"]: _Totals._make(row[name] or 0 for name in _Totals._fields) for row in found
    }
    return [_statement(market, holder, totals[holder["id"]]) for holder in holders]


def _statement(market: Market, holder: _Holder, totals: _Totals) -> Row:
    energy, fees, residual = (
        rounded(Decimal(amount))
        for amount in (totals.energy_amount, totals.network_fees, totals.residual_amount)
    )
    total = energy + fees + residual
    payable = rounded(total, market.row["currency_places"])
    savings = rounded(Decimal(totals.traded_savings + totals.metered_savings))
    return {
        "participant_id": holder["id"],
        "participant": holder["name"],
        "currency": market.row["currency"],
        "sold_kwh": float(totals.sold_kwh),
        "bought_kwh": float(totals.bought_kwh),
        "energy_amount": energy,
        "network_fees": fees,
        "residual_import_kwh": float(totals.residual_import_kwh),
        "residual_export_kwh": float(totals.residual_export_kwh),
        "residual_amount": residual,
        "total": total,
        "payable": payable,
        "rounding": rounded(payable - total),
        "savings": savings if totals.priced_blocks else None,
        "missing_readings": totals.cleared_blocks - totals.unread_before_joining - totals.settled_readings,
    }
