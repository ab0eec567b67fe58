"""Baselines."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.baselines import Baseline, BaselineQuery, NewBaseline
from app.schemas.common import CsvOptions
from app.services.setup import baselines

routes = Routes("Baselines")


@routes.add(
    "PUT /baselines",
    batch_of(Baseline),
    operator=True,
    role="metering",
    errors=[409],
    items=NewBaseline,
    lane="bulk",
)
def put_baselines(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Set what flows at each bus whatever is traded.

    Include those who are not participants. A row replaces any earlier one for its bus, phase and block,
    until the block is cleared.
    """
    batch = call.batch(NewBaseline, options)
    return call.write(lambda db: {"items": baselines.put(db, call.scope, batch)})


@routes.add_list("/baselines", Baseline, operator=True)
def list_baselines(call: Call, query: Annotated[BaselineQuery, Query()]) -> Response:
    """List baselines."""
    return call.list(lambda _: baselines.listing(call.scope, query), query, Baseline)
