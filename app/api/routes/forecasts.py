"""Forecasts."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.common import CsvOptions, ParticipantRangeQuery
from app.schemas.forecasts import Forecast, ForecastRange, NewForecast, RemovedForecasts
from app.services.trading.standing import forecasts, given

routes = Routes("Forecasts")


@routes.add("PUT /forecasts", batch_of(Forecast), role="metering", errors=[403, 409], items=NewForecast)
def put_forecasts(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Say what a participant's meter will show.

    A row replaces the forecast from history, and any earlier row, for as long as its block is open.
    """
    batch = call.batch(NewForecast, options)
    return call.write(lambda db: {"items": given.put(db, call.scope, batch)})


@routes.add_list("/forecasts", Forecast)
def list_forecasts(call: Call, query: Annotated[ParticipantRangeQuery, Query()]) -> Response:
    """List forecasts.

    Where none is given, it is the median of the participant's recent readings at that time of day. A cleared
    block keeps the forecasts that it used. A range with an open end lists only those that were given.
    """
    return call.list(lambda db: forecasts.listing(db, call.scope, query), query, Forecast)


@routes.add("DELETE /forecasts", RemovedForecasts, role="metering", errors=[403])
def remove_forecasts(call: Call, query: Annotated[ForecastRange, Query()]) -> Response:
    """Withdraw the given forecasts of a range's open blocks.

    The forecasts from history then apply again.
    """
    return call.write(lambda db: given.remove(db, call.scope, query))
