"""The rows under the header, kept by column with each distinct cell stored once."""

import io
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from operator import itemgetter

from app.tables.faults import Fault, quoted
from app.tables.header import Header
from app.tables.rows import filled_rows
from app.tables.text import trimmed

_CHUNK_ROWS = 512


@dataclass
class Cells:
    """One column. Meter data repeats its times and names so much that a row costs only its code."""

    code_of: dict[str, int] = field(default_factory=lambda: defaultdict(count().__next__))
    codes: "array[int]" = field(default_factory=lambda: array("I"))


@dataclass
class Body:
    cells: dict[int, Cells]
    row_numbers: "array[int]" = field(default_factory=lambda: array("I"))
    # Rows whose cells do not line up with the header. They are in no column.
    faults: list[Fault] = field(default_factory=list)


def read_body(
    utf8: bytes, header: Header, positions: Sequence[int], max_rows: int | None, ignore_unknown: bool
) -> Body:
    body = Body({position: Cells() for position in positions})
    untitled = {at for at, title in enumerate(header.titles) if not title and not ignore_unknown}
    text = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline="")
    rows = _aligned(filled_rows(text, header, max_rows), header, untitled, max(positions) + 1, body)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        for position, cells in body.cells.items():
            cells.codes.extend(map(cells.code_of.__getitem__, map(itemgetter(position), chunk)))
    return body


def _aligned(
    rows: Iterator[tuple[int, list[str]]], header: Header, untitled: set[int], needed: int, body: Body
) -> Iterator[list[str]]:
    width = len(header.titles)
    for row, cells in rows:
        stray = _stray_cell(cells, width, untitled) if untitled or len(cells) > width else None
        if stray:
            advice = "Give its column a title, or put quotes around a cell that holds the delimiter"
            body.faults.append(Fault(row, None, f"{quoted(stray)} is under no column. {advice}"))
            continue
        body.row_numbers.append(row)
        # Some programs leave out a row's last cells when they are blank.
        yield cells if len(cells) >= needed else cells + [""] * (needed - len(cells))


def _stray_cell(cells: list[str], width: int, untitled: set[int]) -> str | None:
    # pandas and R number the rows in an untitled first column.
    under_no_title = [
        cell for at, cell in enumerate(cells[:width]) if at in untitled and (at or not cell.isdigit())
    ]
    return next(filter(trimmed, under_no_title + cells[width:]), None)
