"""Tariffs."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.common import CsvOptions, ParticipantRangeQuery
from app.schemas.tariffs import NewTariff, Tariff, TariffRemoval, TariffsRemoved
from app.services.settlement import tariffs

routes = Routes("Tariffs")


@routes.add("PUT /tariffs", batch_of(Tariff), operator=True, errors=[409], items=NewTariff, lane="bulk")
def put_tariffs(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Set prices by time, for all or for one participant.

    A participant's own tariff comes first, then one for all, then the market's prices. A later row replaces
    an earlier one where they overlap. On cleared blocks, a new retail or feed-in price settles the residuals
    again by reversing entries. A cleared block's fee is final.
    """
    batch = call.batch(NewTariff, options)
    return call.write(lambda db: {"items": tariffs.put(db, call.scope, batch)})


@routes.add_list("/tariffs", Tariff)
def list_tariffs(call: Call, query: Annotated[ParticipantRangeQuery, Query()]) -> Response:
    """List the tariffs in force.

    Those that overlap the range, as later rows have left them. A participant has its own and
    those for all.
    """
    return call.list(lambda db: tariffs.listing(db, call.scope, query), query, Tariff)


@routes.add("DELETE /tariffs", TariffsRemoved, operator=True, errors=[409], lane="bulk")
def remove_tariffs(call: Call, query: Annotated[TariffRemoval, Query()]) -> Response:
    """Remove a tariff from a range.

    The tariff for all, or the market's prices, then apply again, and cleared blocks are settled again.
    """
    return call.write(lambda db: tariffs.remove(db, call.scope, query))
