"""Check each row of a file on its own, and gather the good ones into a document."""

from functools import cache
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from app.grid.document import Document, Row
from app.grid.importing.adapting import adapted, add_coordinates, add_slack_generators
from app.grid.importing.cells import Cells, Unreadable, as_number, as_text, in_service
from app.grid.importing.characteristics import STEP_TABLES, apply_characteristics
from app.grid.importing.columns import MODELS, kind_of
from app.grid.importing.findings import Findings
from app.grid.importing.headers import check_columns
from app.grid.importing.indices import number_rows
from app.grid.importing.optional import ZERO_SEQUENCE
from app.grid.importing.parsing import NetworkFile
from app.grid.importing.saved import saved_cells, saved_rows
from app.grid.importing.std_types import TYPED_TABLES, apply_std_types
from app.grid.importing.unsupported import report_unsupported
from app.grid.importing.versions import bring_up_to_date


def read_document(file: NetworkFile, findings: Findings) -> Document:
    given = {table: file.rows(table) for table in (*MODELS, "gen")}
    check_columns(given, file, findings)
    add_coordinates(given["bus"], file)
    number_rows(given, findings)
    add_slack_generators(given["ext_grid"], given.pop("gen"), findings)
    tables: dict[str, Any] = {}
    saved = {table: _steps(table, file) for table in STEP_TABLES}
    for table, rows in given.items():
        tables[table], saved[table] = _read_table(table, rows, file, findings)
    report_unsupported(file, set(MODELS), findings)
    as_saved = {table: rows for table, rows in saved.items() if rows}
    return Document.model_construct(format=2, f_hz=_frequency_hz(file, findings), as_saved=as_saved, **tables)


def _read_table(
    table: str, rows: list[Cells], file: NetworkFile, findings: Findings
) -> tuple[list[Row], list[dict[str, Any]]]:
    if table in TYPED_TABLES:
        apply_std_types(table, rows, file, findings)
    bring_up_to_date(table, rows, file, findings)
    saved = {cells["index"]: saved_cells(table, cells) for cells in rows}
    apply_characteristics(table, rows, file, findings)
    checked = (_read_row(table, adapted(table, cells, findings), file, findings) for cells in rows)
    good = sorted(filter(None, checked), key=lambda row: row.index)
    return good, saved_rows(good, saved)


def _steps(table: str, file: NetworkFile) -> list[dict[str, Any]]:
    return [{"index": at, **saved_cells(table, cells)} for at, cells in enumerate(file.rows(table))]


def _frequency_hz(file: NetworkFile, findings: Findings) -> float:
    given = file.value("f_hz")
    if 1 <= (hertz := as_number(given) or 0) <= 1000:
        return hertz
    if given is not None or not file.in_sheets:
        findings.note("no usable frequency, taken as 50 Hz", "f_hz")
    return 50.0


def _read_row(table: str, cells: Cells, file: NetworkFile, findings: Findings) -> Row | None:
    model, index = MODELS[table], cells["index"]
    try:
        row = model.model_validate({column: value for column, value in cells.items() if value is not None})
    except ValidationError as error:
        if _blank_zero_sequence(table, cells, error, findings):
            return _read_row(table, cells, file, findings)
        findings.left_out.add((table, index))
        if table == "bus" or in_service(cells):
            for fault in error.errors():
                findings.fault(_problem(fault), table, index, _column(fault))
        else:
            findings.note("out of service and with faulty data, so left out", table, index)
        return None
    for column, default in _repairs(table):
        # A sheet needs only the columns that matter.
        if (
            column not in row.model_fields_set
            and (column in cells or not file.in_sheets)
            and in_service(cells)
        ):
            findings.note(f"no {column}, taken as {default}", table, index)
    return row


def _blank_zero_sequence(table: str, cells: Cells, error: ValidationError, findings: Findings) -> bool:
    """Most markets never read these, so a fault in them does not refuse the file."""
    faulty = [
        column for fault in error.errors() if (column := _column(fault)) in ZERO_SEQUENCE.get(table, ())
    ]
    for column in faulty:
        cells[column] = None
        findings.note(f"{column} is not a possible figure, so it is taken as blank", table, cells["index"])
    return bool(faulty)


def _column(fault: ErrorDetails) -> str:
    column = "_".join(part for part in fault["loc"] if isinstance(part, str)).replace("taps_", "tap_")
    return {"tap_winding": "tap_side", "tap_steps": "tap_pos"}.get(column, column)


def _problem(fault: ErrorDetails) -> str:
    column, cell = _column(fault), fault["input"]
    if fault["type"] == "missing":
        return f"{column} is missing"
    if isinstance(cell, Unreadable):
        return cell.cause
    if kind_of(column) == "reference":
        return (
            f"{column} is {as_text(cell)}, and there is no such {'element' if column == 'element' else 'bus'}"
        )
    return f"{column} {fault['msg'].removeprefix('Input ').removeprefix('Value error, ')}"


@cache
def _repairs(table: str) -> list[tuple[str, object]]:
    fields = MODELS[table].model_fields.items()
    return [
        (name, field.default)
        for name, field in fields
        if not field.is_required() and field.default is not None and name != "shift_degree"  # see `shifts`
    ]
