"""Reading trades and dispatch schedules."""

from sqlalchemy import Connection, Double, Select, cast, func, or_, select

from app.db.tables import schedules, trades
from app.schemas.common import ParticipantRangeQuery
from app.schemas.trades import Schedule, Trade
from app.services.paging import Keyset, equal_where_given
from app.services.ranges import in_range
from app.services.reasons import reasons_seen_from
from app.services.references import whose_rows
from app.services.scope import Row, Scope

TRADES: Select[*tuple[object, ...]] = select(*(trades.c[name] for name in Trade.model_fields))


def listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Keyset:
    rows = TRADES.where(*in_range(trades, scope.market, query))
    if party := whose_rows(db, scope, query.participant_id):
        rows = rows.where(or_(trades.c.seller_id == party, trades.c.buyer_id == party))
    keys = [trades.c.block_start, trades.c.id]
    if viewer := scope.caller.participant_id:
        return Keyset(rows, keys, lambda _, found: [_as_seen_by(viewer, trade) for trade in found])
    return Keyset(rows, keys)


def _as_seen_by(viewer: str, trade: Row) -> Row:
    if trade["seller_id"] == viewer:
        own_bus, hidden = trade["seller_bus"], {"buyer_bus": None, "buy_order_id": None}
    else:
        own_bus, hidden = trade["buyer_bus"], {"seller_bus": None, "sell_order_id": None}
    return trade | hidden | {"limited_by": reasons_seen_from(own_bus, trade["limited_by"])}


def schedule_listing(db: Connection, scope: Scope, query: ParticipantRangeQuery) -> Keyset:
    row = schedules.c
    injected_kwh = row.sold_kwh + row.grid_export_kwh - row.bought_kwh - row.grid_import_kwh
    net_kw = cast(func.round(injected_kwh * (60 // scope.market.calendar.block_minutes), 6), Double)
    stored = [row[name] for name in Schedule.model_fields if name in row]
    rows = select(*stored, net_kw.label("net_kw")).where(
        *in_range(schedules, scope.market, query),
        *equal_where_given(schedules, participant_id=whose_rows(db, scope, query.participant_id)),
    )
    return Keyset(rows, [row.block_start, row.participant_id])
