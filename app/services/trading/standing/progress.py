"""Reading flexible orders, with what they did in each cleared block and why they fell short."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any, TypedDict

from sqlalchemy import ColumnElement, Connection, any_, case, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.schema.columns import Id
from app.db.schema.standing import flexible_blocks, flexible_orders
from app.schemas.common import TimeRange
from app.schemas.flexible import BlockReason, FlexibleBlock, FlexibleOrder, FlexibleOrderQuery
from app.services.common.paging import Keyset, Listing, Page
from app.services.common.ranges import in_range
from app.services.common.references import whose_rows
from app.services.common.rows import Query, Row, equal_where_given, row_or_not_found, rows_of, select_as
from app.services.common.scope import Scope
from app.services.results.reasons import ReasonRow, reasons_seen_from
from app.services.trading.standing import stored
from app.services.trading.standing.changes import FLEXIBLE

_BLOCKS_SHOWN = timedelta(days=7, hours=1)  # the longest window, over a clock change
_MOST_IN_A_PAGE = 500  # each has hundreds of blocks
# The one that says most about a shortfall comes first.
_CAUSES: tuple[BlockReason, ...] = (
    "network",
    "price",
    "no_counterparty",
    "cap",
    "self_trade",
    "guard",
    "flexible",
)


class _Block(TypedDict):
    flexible_order_id: str
    block_start: datetime
    period_end: datetime
    bus: int
    bought_kwh: float
    sold_kwh: float
    level_kwh: float
    capacity_kwh: float
    reason: BlockReason | None
    limited_by: list[ReasonRow]


def _latest(column: ColumnElement[Any]) -> ColumnElement[Any]:
    own = select(column).where(flexible_blocks.c.flexible_order_id == flexible_orders.c.id)
    return (
        own.order_by(flexible_blocks.c.block_start.desc())
        .limit(1)
        .correlate(flexible_orders)
        .scalar_subquery()
    )


def _visible(scope: Scope) -> Query:
    order = flexible_orders.c
    level = func.coalesce(_latest(flexible_blocks.c.level_kwh), order.initial_kwh, Decimal(0))
    is_one_need = (order.kind == "deadline") & ~order.repeat_daily
    status = case(
        (order.status == "cancelled", "cancelled"),
        (is_one_need & (level >= order.quantity_kwh), "filled"),
        (~FLEXIBLE.has_ended(scope.market), "open"),
        (~is_one_need, "ended"),
        (level > 0, "partially_filled"),
        else_="unfilled",
    )
    mine = equal_where_given(
        flexible_orders, market_id=scope.market.id, participant_id=scope.caller.participant_id
    )
    return select_as(FlexibleOrder, flexible_orders, status=status, level_kwh=level).where(*mine)


def get(db: Connection, scope: Scope, order_id: str) -> Row:
    return _with_blocks(db, scope, [_find(db, scope, order_id)])[0]


def of_each(db: Connection, scope: Scope, ids: list[str]) -> list[Row]:
    return _with_blocks(db, scope, stored.in_order(db, _visible(scope), FLEXIBLE, ids))


def _find(db: Connection, scope: Scope, order_id: str) -> dict[str, Any]:
    return row_or_not_found(db, _visible(scope).where(flexible_orders.c.id == order_id), dict, FLEXIBLE.noun)


@dataclass(frozen=True)
class _InShortPages:
    listing: Listing

    def page(self, db: Connection, cursor: str | None, limit: int) -> Page:
        return self.listing.page(db, cursor, min(limit, _MOST_IN_A_PAGE))


def listing(db: Connection, scope: Scope, query: FlexibleOrderQuery) -> Listing:
    owner = whose_rows(db, scope, query.participant_id)
    rows = _visible(scope).where(*equal_where_given(flexible_orders, participant_id=owner, kind=query.kind))
    return _InShortPages(
        Keyset[dict[str, Any]](
            stored.with_status(rows, query.status),
            [flexible_orders.c.id],
            lambda reader, page: _with_blocks(reader, scope, page),
        )
    )


def block_listing(db: Connection, scope: Scope, order_id: str, query: TimeRange) -> Listing:
    own = flexible_blocks.c.flexible_order_id == _find(db, scope, order_id)["id"]
    rows = select_as(FlexibleBlock, flexible_blocks).where(
        own, *in_range(flexible_blocks, scope.market, query)
    )
    return Keyset(rows, [flexible_blocks.c.block_start])


def _with_blocks(db: Connection, scope: Scope, orders: list[dict[str, Any]]) -> list[Row]:
    recent = flexible_blocks.alias()
    query = select_as(_Block, recent).where(
        flexible_orders.c.id == any_(literal([order["id"] for order in orders], ARRAY(Id))),
        recent.c.flexible_order_id == flexible_orders.c.id,
        recent.c.block_start > _latest(flexible_blocks.c.block_start) - _BLOCKS_SHOWN,
    )
    blocks = defaultdict(list)
    for block in rows_of(db, query.order_by(recent.c.block_start), _Block):
        blocks[block["flexible_order_id"]].append(block)
    return [{**order, **_progress(scope, order, blocks[order["id"]])} for order in orders]


def _progress(scope: Scope, order: dict[str, Any], blocks: list[_Block]) -> Row:
    shown: list[Row] = [*blocks]
    progress: dict[str, object] = {
        "blocks": [{name: block[name] for name in FlexibleBlock.model_fields} for block in shown],
        "reason": "no_counterparty" if order["status"] == "unfilled" else None,
        "limited_by": [],
    }
    period = _last_whole_period(scope, order, blocks) if order["kind"] == "deadline" else []
    if period and period[-1]["level_kwh"] < period[-1]["capacity_kwh"]:
        found = {block["reason"] for block in period}
        progress["reason"] = next((cause for cause in _CAUSES if cause in found), "max_kw")
        progress["limited_by"] = _limits(scope, period)
    return progress


def _last_whole_period(scope: Scope, order: dict[str, Any], blocks: list[_Block]) -> list[_Block]:
    if not blocks or order["status"] == "filled":
        return []
    is_over = order["status"] not in ("open", "cancelled")
    reached = blocks[-1]["block_start"] + scope.market.calendar.block_length
    end = max((one["period_end"] for one in blocks if is_over or one["period_end"] <= reached), default=None)
    return [block for block in blocks if block["period_end"] == end]


def _limits(scope: Scope, blocks: list[_Block]) -> list[ReasonRow]:
    found = {}
    for block in blocks:
        own = block["limited_by"]
        for reason in reasons_seen_from(block["bus"], own) if scope.caller.participant_id else own:
            found[reason["kind"], reason["element"]] = reason
    return list(found.values())
