"""Reading a table: by row for requests, by column for histories of millions of rows."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from app.tables.body import read_body
from app.tables.decoding import to_utf8
from app.tables.faults import CellError, Fault, file_error
from app.tables.header import Header, find_header, locate_columns
from app.tables.schema import Column, ReadOptions
from app.tables.text import trimmed
from app.tables.times import RepeatedTime
from app.tables.values import looks_like_data, parse_cells


@dataclass(frozen=True)
class Table:
    """The good rows, without their blank cells, and the faults of all the others."""

    rows: list[dict[str, object]]
    row_numbers: list[int]
    faults: list[Fault]


@dataclass(frozen=True)
class CodedColumn:
    """Row `i` holds `values[codes[i]]`: None for a blank cell, and a CellError for a bad one."""

    values: list[object]
    codes: "array[int]"

    def __iter__(self) -> Iterator[object]:
        return map(self.values.__getitem__, self.codes)


@dataclass(frozen=True)
class CodedTable:
    # Those of the expected columns that the file has, from left to right.
    columns: dict[str, CodedColumn]
    row_numbers: "array[int]"
    misaligned: list[Fault]

    def faults(self) -> Iterator[Fault]:
        """Lazily, because one ambiguity can be a fault in every row."""
        yield from self.misaligned
        for name, column in self.columns.items():
            if any(isinstance(value, CellError) for value in column.values):
                cells = zip(self.row_numbers, column, strict=True)
                yield from (
                    Fault(row, name, str(value)) for row, value in cells if isinstance(value, CellError)
                )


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
    utf8 = to_utf8(data, options)
    header = find_header(utf8, columns, options)
    positions = locate_columns(header, columns, ignore_unknown)
    _refuse_data_above(header, positions)
    body = read_body(utf8, header, list(positions.values()), max_rows, ignore_unknown)
    distinct = {column: list(map(trimmed, body.cells[at].code_of)) for column, at in positions.items()}
    values = parse_cells(distinct, header.delimiter, options)
    coded = {column: CodedColumn(values[column], body.cells[at].codes) for column, at in positions.items()}
    if options.repeated_hour == "in_order":
        _settle_in_order(coded)
    return CodedTable({column.name: cells for column, cells in coded.items()}, body.row_numbers, body.faults)


def read_header(data: bytes, columns: Sequence[Column], options: ReadOptions) -> list[str]:
    """All the titles in the header that names `columns`, for files whose other columns are the user's own."""
    return [title for title in find_header(to_utf8(data, options), columns, options).titles if title]


def _refuse_data_above(header: Header, positions: Mapping[Column, int]) -> None:
    # Sorting a sheet can move its header down, and the rows above it must not be dropped as titles.
    for row, cells in enumerate(header.rows_above, start=1):
        if looks_like_data(
            {column: cells[at] if at < len(cells) else "" for column, at in positions.items()}
        ):
            raise file_error(f"this looks like data, but the header is below it, in row {header.row}", row)


def _settle_in_order(coded: Mapping[Column, CodedColumn]) -> None:
    """Of two rows about the same participant, bus or side at a repeated time, the upper is the earlier."""
    labels = [cells for column, cells in coded.items() if column.kind in ("text", "integer", "choice")]
    for times in (cells for column, cells in coded.items() if column.kind == "time"):
        groups: dict[tuple[RepeatedTime, tuple[object, ...]], list[int]] = defaultdict(list)
        for index, value in enumerate(times):
            if isinstance(value, RepeatedTime):
                groups[value, tuple(label.values[label.codes[index]] for label in labels)].append(index)
        for (repeated, _), indices in groups.items():
            for index, instant in zip(indices, _instants(repeated, len(indices)), strict=True):
                times.codes[index] = len(times.values)
                times.values.append(instant)


def _instants(repeated: RepeatedTime, row_count: int) -> list[object]:
    if row_count == 2:
        return [repeated.first, repeated.second]
    how_often = "once" if row_count == 1 else f"{row_count} times"
    cause = f"the clock change repeats this time, but such a row occurs {how_often}, not twice"
    return [CellError(f"{cause}, so the order cannot settle it. Write its offset")] * row_count
