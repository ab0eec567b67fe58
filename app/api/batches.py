"""A batch's items, from JSON or from CSV."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from pydantic import ValidationError
from starlette.exceptions import HTTPException

from app import tables
from app.api.bodies import MOST_BATCH_ITEMS, BoundedRequest
from app.api.problems import faults_of
from app.schemas.common import CsvOptions
from app.schemas.fields import Input
from app.services.common.batch import Batch
from app.services.common.errors import Fault, Invalid, Location, TooLarge

M = TypeVar("M", bound=Input)

_FAULTS_IN_FULL = 1000  # after these, a bad item is named by its first fault alone
# Browsers on Windows label a .csv file as Excel's.
_CSV_TYPES = {
    "text/csv",
    "application/csv",
    "text/tab-separated-values",
    "text/plain",
    "application/vnd.ms-excel",
}


class _Envelope(Input):
    items: list[Any]


def read_batch(request: BoundedRequest, model: type[M], options: CsvOptions, zone: ZoneInfo) -> Batch[M]:
    if request.is_json:
        return _from_json(request.parsed(), model)
    if request.media_type not in _CSV_TYPES:
        raise HTTPException(415, "Send a batch with Content-Type: application/json or text/csv.")
    return _from_csv(request.loaded, model, tables.ReadOptions(zone=zone, **options.model_dump()))


def _from_json(document: object, model: type[M]) -> Batch[M]:
    try:
        items = _Envelope.model_validate(document).items
    except ValidationError as error:
        raise Invalid.of(faults_of(error.errors(), ("body",))) from None
    if len(items) > MOST_BATCH_ITEMS:
        raise TooLarge(f"The batch has {len(items)} items, and the limit is {MOST_BATCH_ITEMS}.")
    return _validated(items, model, lambda position: ("body", "items", position), [])


def _from_csv(data: bytes, model: type[M], options: tables.ReadOptions) -> Batch[M]:
    try:
        table = tables.read_table(data, _columns(model), options, max_rows=MOST_BATCH_ITEMS)
    except tables.TableError as error:
        refusal = TooLarge if isinstance(error, tables.TooManyRows) else Invalid
        raise refusal.of(_cell_faults(error.faults)) from None
    for row, name in product(table.rows, model.derived_columns):
        row.pop(name, None)
    return _validated(
        table.rows, model, lambda i: ("body", "row", table.row_numbers[i]), _cell_faults(table.faults)
    )


def _cell_faults(faults: Sequence[tables.Fault]) -> list[Fault]:
    def place(fault: tables.Fault) -> Location:
        row: Location = () if fault.row is None else ("row", fault.row)
        return ("body", *row) if fault.column is None else ("body", *row, fault.column)

    return [Fault(place(fault), fault.message) for fault in faults]


def _validated(
    raw_items: Sequence[object], model: type[M], locate: Callable[[int], Location], faults: list[Fault]
) -> Batch[M]:
    items, positions = [], []
    for position, raw in enumerate(raw_items):
        try:
            items.append(model.model_validate(raw))
            positions.append(position)
        except ValidationError as error:
            details = error.errors(include_url=False)
            faults += faults_of(details if len(faults) < _FAULTS_IN_FULL else details[:1], locate(position))
    return Batch(items, lambda index: locate(positions[index]), faults)


@cache
def _columns(model: type[Input]) -> list[tables.Column]:
    schema = model.model_json_schema()
    read = [_column(name, field, name in schema["required"]) for name, field in schema["properties"].items()]
    return read + [tables.Column(name, "text") for name in model.derived_columns]


def _column(name: str, field: dict[str, Any], required: bool) -> tables.Column:
    first = field.get("anyOf", [field])[0]
    if "enum" in first:
        return tables.Column(name, "choice", required)
    if first.get("format") == "date-time":
        return tables.Column(name, "time", required)
    kind = first.get("type", "number")
    return tables.Column(name, "text" if kind == "string" else kind, required)
