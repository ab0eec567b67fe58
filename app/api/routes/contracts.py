"""Bilateral contracts."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.common import CsvOptions
from app.schemas.contracts import Contract, ContractQuery, NewContract
from app.services.common.batch import Batch
from app.services.trading import contracts

routes = Routes("Contracts")


@routes.add("POST /contracts", Contract, status=201, errors=[403, 409])
def create_contract(call: Call, new: NewContract) -> Response:
    """Make or offer a bilateral trade.

    The operator's is confirmed at once. A party's waits for the other to accept it. It keeps its own price,
    and the network may cut it like any other trade.
    """
    settings = call.runtime.settings
    return call.write(lambda db: contracts.create(db, call.scope, Batch.of_one(new), settings)[0], 201)


@routes.add("POST /contracts/batch", batch_of(Contract), status=201, errors=[403, 409], items=NewContract)
def create_contracts(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Make or offer many bilateral trades."""
    batch, settings = call.batch(NewContract, options), call.runtime.settings
    return call.write(lambda db: {"items": contracts.create(db, call.scope, batch, settings)}, 201)


@routes.add_list("/contracts", Contract)
def list_contracts(call: Call, query: Annotated[ContractQuery, Query()]) -> Response:
    """List contracts."""
    return call.list(lambda db: contracts.listing(db, call.scope, query), query, Contract)


@routes.add("GET /contracts/{contract_id}", Contract)
def get_contract(call: Call, contract_id: str) -> Response:
    """Read a contract."""
    return call.read(lambda db: contracts.get(db, call.scope, contract_id))


@routes.add("POST /contracts/{contract_id}/accept", Contract, errors=[403, 409])
def accept_contract(call: Call, contract_id: str) -> Response:
    """Accept the other party's offer."""
    settings = call.runtime.settings
    return call.write(lambda db: contracts.accept(db, call.scope, contract_id, settings))


@routes.add("DELETE /contracts/{contract_id}", Contract, errors=[403, 409])
def cancel_contract(call: Call, contract_id: str) -> Response:
    """Withdraw or decline an offer.

    Once a contract is confirmed, only the operator can cancel it.
    """
    return call.write(lambda db: contracts.cancel(db, call.scope, contract_id))
