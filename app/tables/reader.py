"""Reading a table: by row for requests, by column for histories of millions of rows."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from app.tables.body import read_body
from app.tables.coded import CodedColumn, CodedTable
from app.tables.decoding import to_utf8
from app.tables.faults import CellError, Fault, TableError, file_error, quoted
from app.tables.header import Header, find_header, header_key, locate_columns
from app.tables.repeated_hour import settle_in_order
from app.tables.schema import Column, ReadOptions
from app.tables.text import trimmed
from app.tables.values import looks_like_data, parse_cells
from app.tables.workbooks import chosen_sheets, is_workbook, read_sheets

_TOTALS = frozenset({"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"})


@dataclass(frozen=True)
class Table:
    """The good rows, without their blank cells, and the faults of all the others."""

    rows: list[dict[str, object]]
    row_numbers: list[int]
    faults: list[Fault]


def read_table(
    data: bytes,
    columns: Sequence[Column],
    options: ReadOptions,
    *,
    max_rows: int | None = None,
    ignore_unknown: bool = False,
) -> Table:
    """Raises TableError if the file as a whole cannot be read, and nothing else."""
    coded = read_columns(data, columns, options, max_rows=max_rows, ignore_unknown=ignore_unknown)
    faults = sorted(coded.faults(), key=lambda fault: fault.row or 0)
    bad_rows = {fault.row for fault in faults}
    names = list(coded.columns)
    rows, row_numbers = [], []
    for number, values in zip(coded.row_numbers, zip(*coded.columns.values(), strict=True), strict=True):
        if number not in bad_rows:
            rows.append({name: value for name, value in zip(names, values, strict=True) if value is not None})
            row_numbers.append(number)
    return Table(rows, row_numbers, faults)


def read_columns(
    data: bytes,
    columns: Sequence[Column],
    options: ReadOptions,
    *,
    max_rows: int | None = None,
    ignore_unknown: bool = False,
) -> CodedTable:
    """As `read_table`, at four bytes a cell."""
    utf8, header = _table_in(data, columns, options)
    positions = locate_columns(header, columns, ignore_unknown, options.ignore_columns)
    _refuse_data_above(header, positions)
    body = read_body(utf8, header, list(positions.values()), max_rows, ignore_unknown)
    distinct = {column: list(map(trimmed, body.cells[at].code_of)) for column, at in positions.items()}
    values = parse_cells(distinct, header.delimiter, options)
    coded = {column: CodedColumn(values[column], body.cells[at].codes) for column, at in positions.items()}
    _refuse_totals(coded)
    if options.repeated_hour == "in_order":
        settle_in_order(coded)
    return CodedTable({column.name: cells for column, cells in coded.items()}, body.row_numbers, body.faults)


def read_header(data: bytes, columns: Sequence[Column], options: ReadOptions) -> list[str]:
    """All the titles in the header that names `columns`, for files whose other columns are the user's own."""
    return [title for title in _table_in(data, columns, options)[1].titles if title]


def _table_in(data: bytes, columns: Sequence[Column], options: ReadOptions) -> tuple[bytes, Header]:
    if not is_workbook(file := io.BytesIO(data)):
        utf8 = to_utf8(data, options)
        return utf8, find_header(utf8, columns, options)
    found, errors = {}, []
    for sheet in chosen_sheets(read_sheets(file), options):
        utf8 = sheet.as_csv(options.decimal)
        try:
            found[sheet.name] = utf8, find_header(utf8, columns, replace(options, delimiter=None))
        except TableError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    required = {header_key(column.name) for column in columns if column.required}
    whole = [name for name, (_, header) in found.items() if required <= set(map(header_key, header.titles))]
    if len(whole) > 1:
        advice = f"choose one, such as with {options.spell('sheet', whole[0])}"
        raise file_error(f"the sheets {', '.join(map(quoted, whole))} all have these columns: {advice}")
    return found[(whole or list(found))[0]]


def _refuse_data_above(header: Header, positions: Mapping[Column, int]) -> None:
    # Sorting a sheet can move its header down, and the rows above it must not be dropped as titles.
    for row, cells in enumerate(header.rows_above, start=1):
        if looks_like_data(
            {column: cells[at] if at < len(cells) else "" for column, at in positions.items()}
        ):
            raise file_error(f"this looks like data, but the header is below it, in row {header.row}", row)


def _refuse_totals(coded: Mapping[Column, CodedColumn]) -> None:
    # Under a list of participants, a row of sums would pass for one more participant.
    for names in (cells for column, cells in coded.items() if column.kind == "text" and len(cells.codes) > 1):
        name = names.values[names.codes[-1]]
        if isinstance(name, str) and header_key(name) in _TOTALS and names.codes.count(names.codes[-1]) == 1:
            names.replace(
                -1, CellError("this looks like a row of totals: delete it, or move it up if it is not")
            )
