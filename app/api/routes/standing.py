"""Standing orders and standing contracts."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.common import CsvOptions
from app.schemas.standing import (
    NewStandingContract,
    NewStandingOrder,
    StandingContract,
    StandingContractChange,
    StandingContractQuery,
    StandingOrder,
    StandingOrderChange,
    StandingOrderQuery,
)
from app.services.common.batch import Batch
from app.services.trading.standing import contracts, orders

routes = Routes("Standing orders")


@routes.add("POST /standing-orders", StandingOrder, status=201, errors=[403, 409])
def place_standing_order(call: Call, new: NewStandingOrder) -> Response:
    """Place an order for every block of a window.

    Each clearing turns it into an ordinary order. It is trimmed to its owner's caps, replaced by an order of
    its owner's on the same side, and left out where it would trade with its owner's other orders.
    """
    return call.write(lambda db: orders.place(db, call.scope, Batch.of_one(new))[0], 201)


@routes.add(
    "POST /standing-orders/batch",
    batch_of(StandingOrder),
    status=201,
    errors=[403, 409],
    items=NewStandingOrder,
)
def place_standing_orders(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Place many standing orders."""
    batch = call.batch(NewStandingOrder, options)
    return call.write(lambda db: {"items": orders.place(db, call.scope, batch)}, 201)


@routes.add_list("/standing-orders", StandingOrder)
def list_standing_orders(call: Call, query: Annotated[StandingOrderQuery, Query()]) -> Response:
    """List standing orders."""
    return call.list(lambda db: orders.listing(db, call.scope, query), query, StandingOrder)


@routes.add("GET /standing-orders/{standing_order_id}", StandingOrder)
def get_standing_order(call: Call, standing_order_id: str) -> Response:
    """Read a standing order."""
    return call.read(lambda db: orders.get(db, call.scope, standing_order_id))


@routes.add("PATCH /standing-orders/{standing_order_id}", StandingOrder, errors=[409])
def amend_standing_order(call: Call, standing_order_id: str, change: StandingOrderChange) -> Response:
    """Change a standing order, from the first open block."""
    return call.write(lambda db: orders.amend(db, call.scope, standing_order_id, change))


@routes.add("DELETE /standing-orders/{standing_order_id}", StandingOrder, errors=[409])
def cancel_standing_order(call: Call, standing_order_id: str) -> Response:
    """Cancel a standing order, from the first open block.

    It stays on record, as `cancelled`.
    """
    return call.write(lambda db: orders.cancel(db, call.scope, standing_order_id))


@routes.add("POST /standing-contracts", StandingContract, status=201, errors=[403, 409])
def create_standing_contract(call: Call, new: NewStandingContract) -> Response:
    """Make or offer a bilateral trade for every block of a window.

    The operator's is confirmed at once. A party's waits for the other to accept it. Each clearing then turns
    it into an ordinary contract, trimmed to both parties' caps.
    """
    return call.write(lambda db: contracts.create(db, call.scope, Batch.of_one(new))[0], 201)


@routes.add(
    "POST /standing-contracts/batch",
    batch_of(StandingContract),
    status=201,
    errors=[403, 409],
    items=NewStandingContract,
)
def create_standing_contracts(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Make or offer many standing contracts."""
    batch = call.batch(NewStandingContract, options)
    return call.write(lambda db: {"items": contracts.create(db, call.scope, batch)}, 201)


@routes.add_list("/standing-contracts", StandingContract)
def list_standing_contracts(call: Call, query: Annotated[StandingContractQuery, Query()]) -> Response:
    """List standing contracts."""
    return call.list(lambda db: contracts.listing(db, call.scope, query), query, StandingContract)


@routes.add("GET /standing-contracts/{standing_contract_id}", StandingContract)
def get_standing_contract(call: Call, standing_contract_id: str) -> Response:
    """Read a standing contract."""
    return call.read(lambda db: contracts.get(db, call.scope, standing_contract_id))


@routes.add("POST /standing-contracts/{standing_contract_id}/accept", StandingContract, errors=[403, 409])
def accept_standing_contract(call: Call, standing_contract_id: str) -> Response:
    """Accept the other party's standing offer, from the first open block."""
    return call.write(lambda db: contracts.accept(db, call.scope, standing_contract_id))


@routes.add("PATCH /standing-contracts/{standing_contract_id}", StandingContract, operator=True, errors=[409])
def amend_standing_contract(
    call: Call, standing_contract_id: str, change: StandingContractChange
) -> Response:
    """Change a standing contract, from the first open block."""
    return call.write(lambda db: contracts.amend(db, call.scope, standing_contract_id, change))


@routes.add("DELETE /standing-contracts/{standing_contract_id}", StandingContract, errors=[403, 409])
def cancel_standing_contract(call: Call, standing_contract_id: str) -> Response:
    """Withdraw or decline a standing offer.

    Once a standing contract is confirmed, only the operator can cancel it.
    """
    return call.write(lambda db: contracts.cancel(db, call.scope, standing_contract_id))
