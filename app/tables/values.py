"""Turning each column's distinct cells into values of the column's kind."""

import json
import re
from collections.abc import Callable, Iterator, Mapping

from app.tables.faults import CellError, quoted
from app.tables.numbers import NumberReader, readings
from app.tables.schema import Column, Kind, ReadOptions
from app.tables.stamps import parse_stamp
from app.tables.text import trimmed, unguarded
from app.tables.times import TimeReader

NUMBER_KINDS: tuple[Kind, ...] = ("integer", "number")
TIME_KINDS: tuple[Kind, ...] = ("time", "written_time")
GAP_MARKS = frozenset(
    {"nan", "na", "n/a", "#n/a", "#nv", "null", "none", "unavailable", "unknown", "-", "--", "–", "—", "?"}
)


def parse_cells(
    cells: Mapping[Column, list[str]], delimiter: str, options: ReadOptions
) -> dict[Column, list[object]]:
    """For each cell its value, None if it is blank, or the CellError that refuses it."""

    def of_kinds(kinds: tuple[Kind, ...]) -> Iterator[str]:
        return (cell for column in cells if column.kind in kinds for cell in cells[column])

    numbers = NumberReader(of_kinds(NUMBER_KINDS), delimiter, options)
    times = TimeReader(of_kinds(TIME_KINDS), options)
    parsers: dict[Kind, Callable[[str], object]] = {
        "text": unguarded,
        "choice": str.lower,
        "list": _list,
        "integer": numbers.integer,
        "number": numbers.number,
        "time": times.instant,
        "written_time": times.written,
    }
    return {
        column: [_parse(cell, column, parsers[column.kind]) for cell in cells[column]] for column in cells
    }


def _list(cell: str) -> list[object]:
    """JSON, as an export writes it, or items between commas, semicolons or bars, as people do."""
    if not cell.startswith("["):
        return [item for part in re.split(r"[,;|\n]", unguarded(cell)) if (item := trimmed(part))]
    try:
        return list(json.loads(cell))
    except (ValueError, RecursionError):
        raise CellError(f'{quoted(cell)} is not a list. Write it like ["A1","B2"] or A1|B2') from None


def _parse(cell: str, column: Column, parser: Callable[[str], object]) -> object:
    if column.gaps and cell.lower() in GAP_MARKS:
        return None
    try:
        value = parser(cell) if cell else ""
    except CellError as error:
        return CellError(*error.args)  # A copy has no traceback to keep frames alive.
    if value != "":
        return value
    return CellError("a value is required") if column.required and not column.gaps else None


def looks_like_data(cells: Mapping[Column, str]) -> bool:
    """Whether a row has what is required, and numbers and times where the header says they are."""
    fits = [
        parse_stamp(cell) is not None if column.kind in TIME_KINDS else readings(cell) != (None, None)
        for column, cell in cells.items()
        if cell and column.kind in NUMBER_KINDS + TIME_KINDS
    ]
    return bool(fits) and all(fits) and all(cell for column, cell in cells.items() if column.required)
