"""Reading trades and dispatch schedules."""

from datetime import datetime
from typing import TypedDict

from sqlalchemy import Connection, Double, cast, func, or_

from app.db.schema.results import schedules, trades
from app.schemas.common import ParticipantRangeQuery
from app.schemas.trades import Schedule, Trade
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.references import whose_rows
from app.services.common.rows import Row, equal_where_given, select_as
from app.services.common.scope import Scope
from app.services.results.reasons import ReasonRow, reasons_seen_from

TRADES = select_as(Trade, trades)


class TradeReply(TypedDict):
    """Of a reply, the fields that decide who may read what."""

    block_start: datetime
    seller_id: str
    seller_bus: int
    buyer_bus: int
    limited_by: list[ReasonRow]


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    rows = TRADES.where(*in_range(trades, scope.market, query))
    if party := whose_rows(db, scope, query.participant_id):
        rows = rows.where(or_(trades.c.seller_id == party, trades.c.buyer_id == party))
    keys = [trades.c.block_start, trades.c.id]
    if viewer := scope.caller.participant_id:
        return Keyset[TradeReply](
            rows, keys, lambda _, found: [_as_seen_by(viewer, trade) for trade in found]
        )
    return Keyset(rows, keys)


def _as_seen_by(viewer: str, trade: TradeReply) -> Row:
    if trade["seller_id"] == viewer:
        own_bus, hidden = trade["seller_bus"], {"buyer_bus": None, "buy_order_id": None}
    else:
        own_bus, hidden = trade["buyer_bus"], {"seller_bus": None, "sell_order_id": None}
    return {**trade, **hidden, "limited_by": reasons_seen_from(own_bus, trade["limited_by"])}


def schedule_listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Listing:
    row = schedules.c
    injected_kwh = row.sold_kwh + row.grid_export_kwh - row.bought_kwh - row.grid_import_kwh
    net_kw = cast(func.round(injected_kwh * (60 // scope.market.calendar.block_minutes), 6), Double)
    rows = select_as(Schedule, schedules, net_kw=net_kw).where(
        *in_range(schedules, scope.market, query),
        *equal_where_given(schedules, participant_id=whose_rows(db, scope, query.participant_id)),
    )
    return Keyset(rows, [row.block_start, row.participant_id])
