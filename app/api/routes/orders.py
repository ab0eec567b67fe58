"""Orders."""

from typing import Annotated

from fastapi import Query, Response
from fastapi.concurrency import run_in_threadpool

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.cancellations import Cancellation, Cancelled
from app.schemas.common import CsvOptions
from app.schemas.orders import NewOrder, Order, OrderChange, OrderQuery
from app.services.common.batch import Batch
from app.services.trading import cancelling, orders
from app.services.trading.order_shortcut import try_place

routes = Routes("Orders")


@routes.add("POST /orders", Order, status=201, errors=[403, 409])
async def place_order(call: Call, new: NewOrder) -> Response:
    """Place an order.

    An order that is acknowledged is in its block's clearing. It is refused if the block has closed, if it
    would trade with its owner's own order, or if it takes its owner past a cap.
    """
    scope, settings = call.scope, call.runtime.settings
    if reply := await try_place(call.runtime.quick, scope, new, settings, call.attempt()):
        return Response(reply, 201, media_type="application/json")
    return await run_in_threadpool(
        call.write, lambda db: orders.place(db, scope, Batch.of_one(new), settings)[0], 201
    )


@routes.add("POST /orders/batch", batch_of(Order), status=201, errors=[403, 409], items=NewOrder)
def place_orders(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Place many orders.

    All are placed or none. At equal prices, an earlier item goes first.
    """
    batch, settings = call.batch(NewOrder, options), call.runtime.settings
    return call.write(lambda db: {"items": orders.place(db, call.scope, batch, settings)}, 201)


@routes.add("POST /orders/cancel", Cancelled, errors=[403, 409], lane="batch")
def cancel_orders(call: Call, given: Cancellation) -> Response:
    """Cancel the open orders in a range.

    A participant's key cancels its own. Orders in blocks that have closed stay in their clearings.
    """
    return call.write(lambda db: cancelling.cancel_range(db, call.scope, given))


@routes.add_list("/orders", Order)
def list_orders(call: Call, query: Annotated[OrderQuery, Query()]) -> Response:
    """List orders."""
    return call.list(lambda db: orders.listing(db, call.scope, query), query, Order)


@routes.add("GET /orders/{order_id}", Order)
def get_order(call: Call, order_id: str) -> Response:
    """Read an order, and what became of it."""
    return call.read(lambda db: orders.get(db, call.scope, order_id))


@routes.add("PATCH /orders/{order_id}", Order, errors=[409])
def amend_order(call: Call, order_id: str, change: OrderChange) -> Response:
    """Amend an open order.

    A new price or a larger quantity puts it behind the others at its price.
    """
    return call.write(lambda db: orders.amend(db, call.scope, order_id, change))


@routes.add("DELETE /orders/{order_id}", Order, errors=[409])
def cancel_order(call: Call, order_id: str) -> Response:
    """Cancel an open order.

    It stays on record, as `cancelled`.
    """
    return call.write(lambda db: orders.cancel(db, call.scope, order_id))
