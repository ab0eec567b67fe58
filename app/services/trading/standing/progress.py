"""What flexible orders did in their cleared blocks, and why they fell short."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any, TypedDict

from sqlalchemy import ColumnElement, Connection, any_, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.schema.columns import Id
from app.db.schema.standing import flexible_blocks, flexible_orders
from app.schemas.flexible import BlockReason, FlexibleBlock, FlexibleKind, FlexibleStatus
from app.services.common.rows import Row, rows_of, select_as
from app.services.common.scope import Scope
from app.services.results.reasons import ReasonRow, reasons_seen_from

_BLOCKS_SHOWN = timedelta(days=7, hours=1)  # the longest window, over a clock change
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


class OrderRow(TypedDict):
    """Of a reply's fields, those that the service reads."""

    id: str
    kind: FlexibleKind
    status: FlexibleStatus


class _Block(TypedDict):
    flexible_order_id: str
    block_start: datetime
    period_start: datetime
    period_end: datetime
    bus: int
    bought_kwh: float
    sold_kwh: float
    level_kwh: float
    capacity_kwh: float
    reason: BlockReason | None
    limited_by: list[ReasonRow]


def latest(column: ColumnElement[Any]) -> ColumnElement[Any]:
    own = select(column).where(flexible_blocks.c.flexible_order_id == flexible_orders.c.id)
    return (
        own.order_by(flexible_blocks.c.block_start.desc())
        .limit(1)
        .correlate(flexible_orders)
        .scalar_subquery()
    )


def with_blocks(db: Connection, scope: Scope, orders: list[OrderRow]) -> list[Row]:
    recent = flexible_blocks.alias()
    query = select_as(_Block, recent).where(
        flexible_orders.c.id == any_(literal([order["id"] for order in orders], ARRAY(Id))),
        recent.c.flexible_order_id == flexible_orders.c.id,
        recent.c.block_start > latest(flexible_blocks.c.block_start) - _BLOCKS_SHOWN,
    )
    blocks = defaultdict(list)
    for block in rows_of(db, query.order_by(recent.c.block_start), _Block):
        blocks[block["flexible_order_id"]].append(block)
    return [{**order, **_progress(scope, order, blocks[order["id"]])} for order in orders]


def _progress(scope: Scope, order: OrderRow, blocks: list[_Block]) -> Row:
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


def _last_whole_period(scope: Scope, order: OrderRow, blocks: list[_Block]) -> list[_Block]:
    if not blocks or order["status"] == "filled":
        return []
    is_over = order["status"] not in ("open", "cancelled")
    reached = blocks[-1]["block_start"] + scope.market.calendar.block_length
    ends = {one["period_start"]: one["period_end"] for one in blocks}  # the latest, if `end` was changed
    start = max((start for start, end in ends.items() if is_over or end <= reached), default=None)
    return [block for block in blocks if block["period_start"] == start]


def _limits(scope: Scope, blocks: list[_Block]) -> list[ReasonRow]:
    found = {}
    for block in blocks:
        own = block["limited_by"]
        for reason in reasons_seen_from(block["bus"], own) if scope.caller.participant_id else own:
            found[reason["kind"], reason["element"]] = reason
    return list(found.values())
