"""Flexible orders."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.common import CsvOptions, RangeQuery
from app.schemas.flexible import (
    FlexibleBlock,
    FlexibleOrder,
    FlexibleOrderChange,
    FlexibleOrderQuery,
    NewFlexibleOrder,
)
from app.services.common.batch import Batch
from app.services.trading.standing import flexible, flexible_reading

routes = Routes("Flexible orders")


@routes.add("POST /flexible-orders", FlexibleOrder, status=201, errors=[403, 409])
def place_flexible_order(call: Call, new: NewFlexibleOrder) -> Response:
    """Buy energy by a deadline, or let a battery trade.

    The clearing chooses the blocks, with the network in view. It needs `grid_aware` matching.
    """
    return call.write(lambda db: flexible.place(db, call.scope, Batch.of_one(new))[0], 201)


@routes.add(
    "POST /flexible-orders/batch",
    batch_of(FlexibleOrder),
    status=201,
    errors=[403, 409],
    items=NewFlexibleOrder,
)
def place_flexible_orders(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Place many flexible orders."""
    batch = call.batch(NewFlexibleOrder, options)
    return call.write(lambda db: {"items": flexible.place(db, call.scope, batch)}, 201)


@routes.add_list("/flexible-orders", FlexibleOrder)
def list_flexible_orders(call: Call, query: Annotated[FlexibleOrderQuery, Query()]) -> Response:
    """List flexible orders."""
    return call.list(lambda db: flexible_reading.listing(db, call.scope, query), query, FlexibleOrder)


@routes.add("GET /flexible-orders/{flexible_order_id}", FlexibleOrder)
def get_flexible_order(call: Call, flexible_order_id: str) -> Response:
    """Read a flexible order, and what it did in each block."""
    return call.read(lambda db: flexible_reading.get(db, call.scope, flexible_order_id))


@routes.add_list("/flexible-orders/{flexible_order_id}/blocks", FlexibleBlock)
def list_flexible_blocks(
    call: Call, flexible_order_id: str, query: Annotated[RangeQuery, Query()]
) -> Response:
    """List what a flexible order did in the cleared blocks of a range."""
    return call.list(
        lambda db: flexible_reading.block_listing(db, call.scope, flexible_order_id, query),
        query,
        FlexibleBlock,
    )


@routes.add("PATCH /flexible-orders/{flexible_order_id}", FlexibleOrder, errors=[409])
def amend_flexible_order(call: Call, flexible_order_id: str, change: FlexibleOrderChange) -> Response:
    """Change a flexible order, from the first open block."""
    return call.write(lambda db: flexible.amend(db, call.scope, flexible_order_id, change))


@routes.add("DELETE /flexible-orders/{flexible_order_id}", FlexibleOrder, errors=[409])
def cancel_flexible_order(call: Call, flexible_order_id: str) -> Response:
    """Cancel a flexible order, from the first open block.

    What it has traded stands.
    """
    return call.write(lambda db: flexible.cancel(db, call.scope, flexible_order_id))
