"""A batch's items, from JSON, CSV or a workbook."""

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
from app.tables.schema import Kind

M = TypeVar("M", bound=Input)

_FAULTS_IN_FULL = 1000  # after these, a bad item is named by its first fault alone
_KINDS: dict[str, Kind] = {"number": "number", "integer": "integer", "array": "list", "boolean": "choice"}
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# Browsers on Windows label a .csv file as Excel's.
_TABLE_TYPES = {
    "text/csv",
    "application/csv",
    "text/tab-separated-values",
    "text/plain",
    "application/vnd.ms-excel",
    XLSX_TYPE,
}


class _Envelope(Input):
    items: list[Any]


def read_batch(
    request: BoundedRequest, model: type[M], options: CsvOptions, zone: ZoneInfo, *, names_all: bool
) -> Batch[M]:
    """Unless it `names_all` bad items, it gives up after a thousand: naming 100,000 takes seconds."""
    # Clients seldom know a workbook's type, and its first bytes leave no doubt.
    is_zip = request.loaded.startswith(b"PK\x03\x04")
    if request.is_json and not is_zip:
        return _from_json(request.parsed(), model, names_all)
    if request.media_type not in _TABLE_TYPES and not is_zip:
        raise HTTPException(415, "Send a batch with Content-Type: application/json or text/csv, or as xlsx.")
    # A header may hold a comma itself, so each value counts both whole and in parts.
    ignored = [part.strip() for given in options.ignore_columns for part in (given, *given.split(","))]
    chosen = options.model_dump(include=set(CsvOptions.model_fields))
    chosen["ignore_columns"] = tuple("*" if name.lower() == "true" else name for name in ignored if name)
    return _from_table(request.loaded, model, tables.ReadOptions(zone=zone, **chosen), names_all)


def _from_json(document: object, model: type[M], names_all: bool) -> Batch[M]:
    try:
        items = _Envelope.model_validate(document).items
    except ValidationError as error:
        raise Invalid.of(faults_of(error.errors(), ("body",))) from None
    if len(items) > MOST_BATCH_ITEMS:
        raise TooLarge(f"The batch has {len(items)} items, and the limit is {MOST_BATCH_ITEMS}.")
    return _validated(items, model, lambda position: ("body", "items", position), [], names_all)


def _from_table(data: bytes, model: type[M], options: tables.ReadOptions, names_all: bool) -> Batch[M]:
    try:
        table = tables.read_table(data, _columns(model), options, max_rows=MOST_BATCH_ITEMS)
    except tables.TableError as error:
        refusal = TooLarge if isinstance(error, tables.TableTooLarge) else Invalid
        raise refusal.of(_cell_faults(error.faults)) from None
    for row, name in product(table.rows, model.derived_columns):
        row.pop(name, None)
    return _validated(
        table.rows,
        model,
        lambda i: ("body", "row", table.row_numbers[i]),
        _cell_faults(table.faults),
        names_all,
    )


def _cell_faults(faults: Sequence[tables.Fault]) -> list[Fault]:
    def place(fault: tables.Fault) -> Location:
        row: Location = () if fault.row is None else ("row", fault.row)
        return ("body", *row) if fault.column is None else ("body", *row, fault.column)

    return [Fault(place(fault), fault.message) for fault in faults]


def _validated(
    raw_items: Sequence[object],
    model: type[M],
    locate: Callable[[int], Location],
    faults: list[Fault],
    names_all: bool,
) -> Batch[M]:
    items, positions = [], []
    for position, raw in enumerate(raw_items):
        if not names_all and len(faults) >= _FAULTS_IN_FULL:
            rest = Fault(
                ("body",), f"has {_FAULTS_IN_FULL} faults or more, so the rest of it was not checked"
            )
            raise Invalid.of([*faults[:_FAULTS_IN_FULL], rest])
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
    required, named = schema.get("required", ()), schema.get("$defs", {})
    read = [
        tables.Column(name, _kind(field, named), name in required)
        for name, field in schema["properties"].items()
    ]
    return read + [tables.Column(name, "text") for name in model.derived_columns]


def _kind(field: dict[str, Any], named: dict[str, Any]) -> Kind:
    first = field.get("anyOf", [field])[0]
    if "$ref" in first:
        return _kind(named[first["$ref"].rpartition("/")[2]], named)
    if "enum" in first:
        return "choice"
    if first.get("format") == "date-time":
        return "time"
    return _KINDS.get(first.get("type", "number"), "text")
