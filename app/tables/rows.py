"""Splitting text into rows of cells, in bounded memory whatever the text."""

import csv
from collections.abc import Iterator
from typing import IO

from app.tables.faults import Fault, TooManyRows, file_error, too_large
from app.tables.header import Header
from app.tables.text import trimmed

_LONGEST_ROW = 2**20
# The size of a sheet. A spreadsheet that is formatted to its edges writes that many blanks.
_SHEET_ROWS, _SHEET_COLUMNS = 2**20, 2**14


def filled_rows(text: IO[str], header: Header, max_rows: int | None) -> Iterator[tuple[int, list[str]]]:
    """The rows under the header that are not empty, each with its number. `text` is at its start."""
    for _ in range(header.line_count):
        text.readline(_LONGEST_ROW)
    filled = 0
    for row, cells in _split(text, header.delimiter, header.row):
        if len(cells) > _SHEET_COLUMNS:
            raise too_large(f"the row has more than {_SHEET_COLUMNS:,} cells", row)
        if cells and (trimmed(cells[0]) or trimmed("".join(cells))):
            filled += 1
            if max_rows is not None and filled > max_rows:
                raise TooManyRows([Fault(None, None, f"the file has more than {max_rows:,} rows: split it")])
            yield row, cells
        elif row - header.row > _SHEET_ROWS + 2 * filled:
            raise too_large(f"the file has more than {_SHEET_ROWS:,} empty rows: delete them")


def _split(text: IO[str], delimiter: str, row: int) -> Iterator[tuple[int, list[str]]]:
    length = 0

    def lines() -> Iterator[str]:
        nonlocal length
        while line := text.readline(_LONGEST_ROW + 1):
            length += len(line)
            if length > _LONGEST_ROW:
                raise too_large(f"the row has more than {_LONGEST_ROW:,} characters", row + 1)
            yield line

    try:
        # Strict, or a quote that is never closed would swallow the rows after it.
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            row, length = row + 1, 0
            yield row, cells
    except csv.Error as error:
        cause = "a cell is far too long, or a quote" if "limit" in str(error) else "a quote"
        advice = 'Put quotes around a whole cell, and write a quote inside it as ""'
        raise file_error(f"{cause} is not closed at the end of its cell. {advice}", row + 1) from None
