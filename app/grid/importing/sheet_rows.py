"""One sheet or CSV file as rows, through the reader that takes every form that spreadsheets write."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from app.grid.importing.cells import ORIGIN, Cells, Unreadable, as_text
from app.grid.importing.columns import kind_of
from app.grid.importing.findings import Origin
from app.tables import Column, ReadOptions, TableError, header_key
from app.tables.body import Cells as CodedCells
from app.tables.body import read_body
from app.tables.decoding import to_utf8
from app.tables.faults import CellError, file_error, quoted
from app.tables.header import Header, find_header, locate_columns
from app.tables.numbers import NumberReader, readings
from app.tables.text import trimmed
from app.tables.values import looks_like_data

_NOTHING = re.compile(rb"(?:sep=.)?[\s,;\"]*")
_INDEX_TITLES = ("", "unnamed0", "id")
_BLANKS = frozenset({"nan", "na", "n/a", "<na>", "null", "<null>", "none", "-", "–", "—"})
_INFINITE = {"inf": math.inf, "+inf": math.inf, "infinity": math.inf, "-inf": -math.inf, "∞": math.inf}
# As spreadsheets in the commoner languages write them.
_TRUE = "true yes y t 1 1.0 1,0 wahr ja vrai oui verdadero verdadeiro vero si sí sim waar"
_FALSE = "false no n f 0 0.0 0,0 falsch nein faux non falso não onwaar nee"
_FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)


@dataclass(frozen=True)
class RawSheet:
    source: str
    header_row: int = 1
    delimiter: str = ","
    cells: dict[str, CodedCells] = field(default_factory=dict)
    row_numbers: Sequence[int] = ()
    other_titles: list[str] = field(default_factory=list)

    def rows(self, *numbers: NumberReader) -> list[Cells]:
        """Without a column `index`, rows are numbered from 0."""
        rows: list[Cells] = [
            {"index": at, ORIGIN: Origin(self.source, row, True)} for at, row in enumerate(self.row_numbers)
        ]
        for column, coded in self.cells.items():
            values = [_value(column, _bare(column, cell), numbers) for cell in coded.code_of]
            for row, code in zip(rows, coded.codes, strict=True):
                row[column] = values[code]
        return rows


def read_raw(
    source: str, content: bytes, names: Sequence[str], options: ReadOptions, most_rows: int
) -> RawSheet:
    """Raises TableError."""
    if not content or _NOTHING.fullmatch(utf8 := to_utf8(content, options)):
        return RawSheet(source)
    columns = [
        Column(name, "number" if kind_of(name) in ("number", "reference") else "text") for name in names
    ]
    header = find_header(utf8, columns, options)
    _title_the_index(header)
    positions = locate_columns(header, columns, ignore_unknown=True)
    _refuse_data_above(header, positions)
    body = read_body(utf8, header, list(positions.values()), most_rows, ignore_unknown=False)
    if body.faults:
        raise TableError(body.faults)
    cells = {column.name: body.cells[at] for column, at in positions.items()}
    read = set(positions.values())
    others = [name for at, title in enumerate(header.titles) if at not in read and (name := as_text(title))]
    return RawSheet(source, header.row, header.delimiter, cells, body.row_numbers, others)


def numbers_of(sheets: list[RawSheet], options: ReadOptions) -> NumberReader:
    cells = (
        _bare(column, cell)
        for sheet in sheets
        for column, coded in sheet.cells.items()
        if kind_of(column) == "number"
        for cell in coded.code_of
    )
    return NumberReader(cells, "," if all(sheet.delimiter == "," for sheet in sheets) else ";", options)


def _title_the_index(header: Header) -> None:
    """pandas leaves it untitled, before the first title. A GIS calls it `id`."""
    keys = [header_key(title) for title in header.titles]
    first = next(at for at, key in enumerate(keys) if key)
    if "index" not in keys:
        places = [at for at in range(max(first - 1, 0), len(keys)) if keys[at] in _INDEX_TITLES]
        for at in [at for at in places if keys[at] or at == 0][:1]:
            header.titles[at] = "index"


def _refuse_data_above(header: Header, positions: dict[Column, int]) -> None:
    for row, cells in enumerate(header.rows_above, start=1):
        under_titles = {
            column: cells[at] for column, at in positions.items() if at < len(cells) and cells[at]
        }
        if len(under_titles) > 1 and looks_like_data(under_titles):
            raise file_error(f"this looks like data, but the header is below it, in row {header.row}", row)


def _bare(column: str, cell: str) -> str:
    return trimmed(trimmed(cell).removesuffix("%")) if column.endswith("_percent") else trimmed(cell)


def _value(column: str, cell: str, numbers: Sequence[NumberReader]) -> object:
    kind, word = kind_of(column), cell.lower()
    if not cell or (word in _BLANKS and column != "name"):
        return None
    if kind == "flag":
        return _FLAGS.get(word, Unreadable(f"{quoted(cell)} is neither true nor false"))
    if kind == "number":
        return _INFINITE.get(word) or _number(cell, numbers)
    return _reference(cell) if kind == "reference" else cell


def _number(cell: str, numbers: Sequence[NumberReader]) -> float | Unreadable:
    """A figure that is too large for the reader is a way to write "unlimited"."""
    values = [value for value in readings(cell) if value is not None]
    if values and min(map(abs, values)) >= 1e15:
        return float(values[0])
    for reader in numbers[:-1]:
        with suppress(CellError):
            return float(reader.number(cell))
    try:
        return float(numbers[-1].number(cell))
    except CellError as error:
        return Unreadable(str(error))


def _reference(cell: str) -> int | str:
    """A whole number however it is written, as 12.0 or 1,200. Anything else is a name."""
    whole = {
        int(value) for value in readings(cell) if value is not None and value == value.to_integral_value()
    }
    return whole.pop() if len(whole) == 1 else cell
