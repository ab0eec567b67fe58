"""Meter readings, the ledger and statements."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes
from app.schemas.common import CsvOptions, ParticipantRangeQuery
from app.schemas.settlement import (
    LedgerEntry,
    LedgerQuery,
    MeterReading,
    MeterReadingBatch,
    NewMeterReading,
    Statement,
)
from app.services.settlement import ledger, readings, statements

routes = Routes("Settlement")


@routes.add(
    "PUT /meter-readings",
    MeterReadingBatch,
    errors=[409],
    operator=True,
    role="metering",
    items=NewMeterReading,
    lane="bulk",
)
def put_meter_readings(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Report what the meters showed.

    Energy beyond the trades is settled at the block's tariffs, as soon as both the reading and the clearing
    are in. The same reading again changes nothing, and a corrected one reverses the earlier entries. Each
    row is the energy of one block: for other intervals, units or layouts, use `POST /meter-imports`.
    """
    batch = call.batch(NewMeterReading, options)
    return call.write(lambda db: readings.put(db, call.scope, batch))


@routes.add_list("/meter-readings", MeterReading)
def list_meter_readings(call: Call, query: Annotated[ParticipantRangeQuery, Query()]) -> Response:
    """List meter readings."""
    return call.list(lambda db: readings.listing(db, call.scope, query), query, MeterReading)


@routes.add_list("/ledger", LedgerEntry)
def list_ledger_entries(call: Call, query: Annotated[LedgerQuery, Query()]) -> Response:
    """List ledger entries.

    Double entry, never changed or removed. A participant sees the entries on its own account.
    """
    return call.list(lambda db: ledger.listing(db, call.scope, query), query, LedgerEntry)


@routes.add_list("/statements", Statement)
def list_statements(call: Call, query: Annotated[ParticipantRangeQuery, Query()]) -> Response:
    """Get statements.

    What each participant receives or owes for the range, or for all time if none is given.
    """
    return call.list(lambda db: statements.listing(db, call.scope, query), query, Statement)
