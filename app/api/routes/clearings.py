"""Clearings."""

from typing import Annotated

from fastapi import Header, Query, Response

from app.api.calls import Call
from app.api.routing import Routes
from app.schemas.clearings import Clearing, ClearingQuery, ClearingWithBlocks, NewClearing
from app.services.clearing import requests

routes = Routes("Clearings")

_QUEUED = {"model": ClearingWithBlocks, "description": "Queued. Follow it at `Location`."}
Prefer = Annotated[str, Header(description="`respond-async` queues the clearing. A dry run ignores it.")]


@routes.add("POST /clearings", ClearingWithBlocks, operator=True, lane="solver", responses={202: _QUEUED})
def clear_blocks(call: Call, new: NewClearing, prefer: Prefer = "") -> Response:
    """Clear a day or a range.

    Each block is matched, checked against the network and settled, and is stored whole or not at all. A
    block clears once: asking again returns its stored result. If a block cannot be cleared, `status` is
    `failed`, its `failure` says why, and the other blocks are cleared all the same.
    """
    if new.dry_run:
        previewed = requests.dry_run(call.scope, call.runtime.runner, new)
        return call.write(lambda _: previewed)
    if "respond-async" in prefer.lower():
        return call.write(lambda db: requests.queue(db, call.scope, new), 202)
    clearing = requests.clear_now(call.scope, call.runtime.runner, new)
    return call.write(lambda db: requests.record(db, call.scope, clearing))


@routes.add_list("/clearings", Clearing, operator=True)
def list_clearings(call: Call, query: Annotated[ClearingQuery, Query()]) -> Response:
    """List clearings.

    With a range: those that touch it.
    """
    return call.list(lambda _: requests.listing(call.scope, query), query, Clearing)


@routes.add("GET /clearings/{clearing_id}", ClearingWithBlocks, operator=True)
def get_clearing(call: Call, clearing_id: str) -> Response:
    """Follow a clearing's progress."""
    return call.read(lambda db: requests.get(db, call.scope, clearing_id))
