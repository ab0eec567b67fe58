"""Reading and listing flexible orders."""

from dataclasses import dataclass
from decimal import Decimal

from sqlalchemy import Connection, case, func, select

from app.db.schema.standing import flexible_blocks, flexible_orders
from app.schemas.common import TimeRange
from app.schemas.flexible import FlexibleBlock, FlexibleOrder, FlexibleOrderQuery
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing, Page
from app.services.common.ranges import in_range
from app.services.common.references import whose_rows
from app.services.common.rows import Query, Row, equal_where_given, row_or_not_found, select_as
from app.services.common.scope import Scope
from app.services.trading.standing import stored
from app.services.trading.standing.changes import FLEXIBLE
from app.services.trading.standing.progress import OrderRow, latest, with_blocks

_MOST_IN_A_PAGE = 500  # each has hundreds of blocks


def _of_market(market: Market) -> Query:
    order = flexible_orders.c
    level = func.coalesce(latest(flexible_blocks.c.level_kwh), order.initial_kwh, Decimal(0))
    is_one_need = (order.kind == "deadline") & ~order.repeat_daily
    status = case(
        (order.status == "cancelled", "cancelled"),
        (is_one_need & (level >= order.quantity_kwh), "filled"),
        (~FLEXIBLE.has_ended(market), "open"),
        (~is_one_need, "ended"),
        (level > 0, "partially_filled"),
        else_="unfilled",
    )
    rows = select_as(FlexibleOrder, flexible_orders, status=status, level_kwh=level)
    return rows.where(order.market_id == market.id)


def _visible(scope: Scope) -> Query:
    mine = equal_where_given(flexible_orders, participant_id=scope.caller.participant_id)
    return _of_market(scope.market).where(*mine)


def count_open(db: Connection, market: Market) -> int:
    rows = stored.with_status(_of_market(market), "open").subquery()
    return db.execute(select(func.count()).select_from(rows)).scalar_one()


def get(db: Connection, scope: Scope, order_id: str) -> Row:
    return with_blocks(db, scope, [_find(db, scope, order_id)])[0]


def of_each(db: Connection, scope: Scope, ids: list[str]) -> list[Row]:
    return with_blocks(db, scope, stored.in_order(db, _visible(scope), FLEXIBLE, ids, OrderRow))


def _find(db: Connection, scope: Scope, order_id: str) -> OrderRow:
    return row_or_not_found(
        db, _visible(scope).where(flexible_orders.c.id == order_id), OrderRow, FLEXIBLE.noun
    )


@dataclass(frozen=True)
class _InShortPages:
    listing: Listing

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        return self.listing.page(db, cursor, min(limit, _MOST_IN_A_PAGE))


def listing(db: Connection, scope: Scope, query: FlexibleOrderQuery) -> Listing:
    owner = whose_rows(db, scope, query.participant_id)
    rows = _visible(scope).where(*equal_where_given(flexible_orders, participant_id=owner, kind=query.kind))
    return _InShortPages(
        Keyset[OrderRow](
            stored.with_status(rows, query.status),
            [flexible_orders.c.id],
            lambda reader, page: with_blocks(reader, scope, page),
        )
    )


def block_listing(db: Connection, scope: Scope, order_id: str, query: TimeRange) -> Listing:
    own = flexible_blocks.c.flexible_order_id == _find(db, scope, order_id)["id"]
    rows = select_as(FlexibleBlock, flexible_blocks).where(
        own, *in_range(flexible_blocks, scope.market, query)
    )
    return Keyset(rows, [flexible_blocks.c.block_start])
