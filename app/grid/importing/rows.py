"""Check each row of a file on its own, and gather the good ones into a document."""

from functools import cache
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from app.grid.document import Document, Index, Row
from app.grid.importing.adapting import adapted, add_coordinates
from app.grid.importing.findings import Findings
from app.grid.importing.optional import blank_the_unlimited
from app.grid.importing.parsing import Cells, NetworkFile
from app.grid.importing.unsupported import in_service, report_unsupported

_MODELS: dict[str, type[Row]] = {
    table: get_args(field.annotation)[0]
    for table, field in Document.model_fields.items()
    if field.default == [] and table != "trafo3w"
}
_INDEX: TypeAdapter[int] = TypeAdapter(Index)


def read_document(file: NetworkFile, findings: Findings) -> Document:
    tables: dict[str, Any] = {}
    for table in _MODELS:
        rows = _numbered(table, file.rows(table), findings)
        if table == "bus":
            add_coordinates(rows, file)
        checked = (_read_row(table, adapted(table, cells, findings), findings) for cells in rows)
        tables[table] = sorted(filter(None, checked), key=lambda row: row.index)
    report_unsupported(file, set(_MODELS), findings)
    return Document.model_construct(format=2, f_hz=_frequency_hz(file, findings), **tables)


def _frequency_hz(file: NetworkFile, findings: Findings) -> float:
    try:
        if 1 <= (hertz := float(file.value("f_hz"))) <= 1000:
            return hertz
    except (TypeError, ValueError, OverflowError):
        pass
    findings.note("no usable frequency, taken as 50 Hz", "f_hz")
    return 50.0


def _numbered(table: str, rows: list[Cells], findings: Findings) -> list[Cells]:
    """The rows whose index is a number that no earlier row has."""
    by_index: dict[int, Cells] = {}
    for position, cells in enumerate(rows, start=1):
        try:
            cells["index"] = index = _INDEX.validate_python(cells["index"])
        except ValidationError:
            findings.fault(f"The index of row {position} of `{table}` must be a whole number from 0.", table)
            continue
        if by_index.setdefault(index, cells) is not cells:
            findings.fault("two rows have this index", table, index)
    return list(by_index.values())


def _read_row(table: str, cells: Cells, findings: Findings) -> Row | None:
    model, index = _MODELS[table], cells["index"]
    blank_the_unlimited(table, cells, findings)
    try:
        row = model.model_validate({column: value for column, value in cells.items() if value is not None})
    except ValidationError as error:
        findings.left_out.add((table, index))
        if table == "bus" or in_service(cells):
            _report_faults(table, index, error, findings)
        else:
            findings.note("out of service and with faulty data, so left out", table, index)
        return None
    for column, default in _repairs(table):
        if column not in row.model_fields_set and in_service(cells):
            findings.note(f"no {column}, taken as {default}", table, index)
    return row


def _report_faults(table: str, index: int, error: ValidationError, findings: Findings) -> None:
    for fault in error.errors():
        column = "_".join(part for part in fault["loc"] if isinstance(part, str)).replace("taps_", "tap_")
        problem = "is missing" if fault["type"] == "missing" else fault["msg"].removeprefix("Input ")
        findings.fault(f"{column} {problem}", table, index, column)


@cache
def _repairs(table: str) -> list[tuple[str, object]]:
    fields = _MODELS[table].model_fields.items()
    return [
        (name, field.default)
        for name, field in fields
        if not field.is_required() and field.default is not None and name != "shift_degree"  # see `shifts`
    ]
