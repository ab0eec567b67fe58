"""Statements: what each participant receives or owes for a range."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, TypedDict, get_args

from sqlalchemy import Connection, select, text

from app.db.schema.markets import participants
from app.market.amounts import rounded
from app.schemas.common import ParticipantRangeQuery
from app.schemas.settlement import GapKind
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import Span, span_of
from app.services.common.references import whose_rows
from app.services.common.rows import Row, equal_where_given
from app.services.common.scope import Scope
from app.services.settlement import gaps
from app.services.settlement.gaps import IN_RANGE

# One statement, so one moment. Each aggregate reads one table, and keeps one row for each participant.
_TOTALS = text(f"""
    WITH money AS (
        SELECT CAST(account AS uuid) AS participant_id,
            sum(amount) FILTER (WHERE kind = 'energy') AS energy_amount,
            sum(amount) FILTER (WHERE kind = 'network_fee') AS network_fees,
            sum(amount) FILTER (WHERE kind = 'residual') AS residual_amount,
            sum(amount) FILTER (WHERE kind = 'sharing') AS sharing_amount
        FROM ledger_entries WHERE {IN_RANGE} AND account = ANY(CAST(:accounts AS text[])) GROUP BY account
    ), traded AS (
        SELECT participant_id, sum(sold_kwh) AS sold_kwh, sum(bought_kwh) AS bought_kwh,
            sum(savings) AS traded_savings
        FROM schedules WHERE {IN_RANGE} AND participant_id = ANY(CAST(:ids AS uuid[]))
        GROUP BY participant_id
    ), metered AS (
        SELECT participant_id, {gaps.READING_COUNTS}, sum(savings) AS metered_savings,
            sum(residual_kwh) FILTER (WHERE residual_kwh > 0) AS residual_import_kwh,
            -sum(residual_kwh) FILTER (WHERE residual_kwh < 0) AS residual_export_kwh,
            sum(shared_kwh) FILTER (WHERE shared_kwh > 0) AS shared_in_kwh,
            -sum(shared_kwh) FILTER (WHERE shared_kwh < 0) AS shared_out_kwh
        FROM meter_readings WHERE {IN_RANGE} AND participant_id = ANY(CAST(:ids AS uuid[]))
        GROUP BY participant_id
    ), {gaps.GAPS}, counted AS (
        SELECT participant_id, json_object_agg(kind, blocks) AS gap_blocks
        FROM (SELECT participant_id, kind, sum(blocks) AS blocks FROM gaps GROUP BY 1, 2) AS by_kind
        GROUP BY participant_id
    ), priced AS (
        SELECT EXISTS (
            SELECT FROM blocks WHERE {IN_RANGE} AND rules ->> 'retail_price_per_kwh' IS NOT NULL
                AND rules ->> 'feed_in_price_per_kwh' IS NOT NULL
        ) AS has_market_prices
    )
    SELECT *, has_market_prices OR coalesce(traded_savings, metered_savings) IS NOT NULL AS has_savings
    FROM (SELECT unnest(CAST(:ids AS uuid[])) AS participant_id) AS asked
    FULL JOIN money USING (participant_id) FULL JOIN traded USING (participant_id)
    FULL JOIN metered USING (participant_id) FULL JOIN counted USING (participant_id) CROSS JOIN priced
""")


class Holder(TypedDict):
    id: str
    name: str


class _Totals(NamedTuple):
    energy_amount: Decimal
    network_fees: Decimal
    residual_amount: Decimal
    sharing_amount: Decimal
    sold_kwh: Decimal
    bought_kwh: Decimal
    residual_import_kwh: Decimal
    residual_export_kwh: Decimal
    shared_in_kwh: Decimal
    shared_out_kwh: Decimal
    traded_savings: Decimal
    metered_savings: Decimal
    has_savings: bool
    gap_blocks: dict[GapKind, int] | None


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    market, span = scope.market, span_of(scope.market.calendar, query)
    holders = select(participants.c.id, participants.c.name).where(
        *equal_where_given(participants, market_id=market.id, id=whose_rows(db, scope, query.participant_id))
    )
    return Keyset[Holder](holders, [participants.c.id], lambda reader, page: of(reader, market, span, page))


def of(db: Connection, market: Market, span: Span, holders: Sequence[Holder]) -> list[Row]:
    ids = [holder["id"] for holder in holders]
    found = db.execute(_TOTALS, {**gaps.parameters(market, span, ids), "accounts": ids}).mappings()
    totals = {
        row["participant_id"]: _Totals._make(row[name] or 0 for name in _Totals._fields) for row in found
    }
    return [_statement(market, holder, totals[holder["id"]]) for holder in holders]


def _statement(market: Market, holder: Holder, totals: _Totals) -> Row:
    energy, fees, residual, sharing = (
        rounded(Decimal(amount))
        for amount in (
            totals.energy_amount,
            totals.network_fees,
            totals.residual_amount,
            totals.sharing_amount,
        )
    )
    total = energy + fees + residual + sharing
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
        "savings": savings if totals.has_savings else None,
        **{f"{kind}_readings": (totals.gap_blocks or {}).get(kind, 0) for kind in get_args(GapKind)},
        "shared_in_kwh": float(totals.shared_in_kwh),
        "shared_out_kwh": float(totals.shared_out_kwh),
        "sharing_amount": sharing,
    }
