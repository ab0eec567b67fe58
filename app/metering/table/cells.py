"""A table's cells by column, at a few bytes each, so that millions of rows fit in memory."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from app.metering.channels import LONGEST_LABEL, Flags, Floats, require_few_enough
from app.metering.table.heading import Heading
from app.tables import Fault, ReadOptions, TableError
from app.tables.body import Cells
from app.tables.faults import CellError, file_error, quoted, shortened, too_large
from app.tables.numbers import NumberReader, readings
from app.tables.text import trimmed
from app.tables.values import GAP_MARKS

_CHUNK_CELLS = 20_000
_MOST_DISTINCT = 600_000  # a year of minutes
_REMEMBERED = 200_000
_PLAIN, _POINT, _COMMA, _BAD = range(4)


class Numbers(dict[str, complex]):
    """Reads each distinct cell once, as its value and, in the imaginary part, how far that can be trusted.

    Only the whole file shows whether `1.234` has decimals or thousands, so `settled` decides that at the end.
    """

    def __init__(self, delimiter: str, options: ReadOptions) -> None:
        self._delimiter, self._options = delimiter, options
        # One cell of each kind that shows the decimal mark.
        self._evidence: dict[tuple[bool, bool], str] = {}
        self._bad: list[str] = []

    def __missing__(self, cell: str) -> complex:
        if len(self) > _REMEMBERED:  # A register's values never repeat.
            self.clear()
        number = self._read(trimmed(cell))
        if len(cell) <= LONGEST_LABEL:
            self[cell] = number
        return number

    def _read(self, cell: str) -> complex:
        point, comma = readings(cell)
        if mark := self._options.decimal:
            point = comma = point if mark == "point" else comma
        if point is not None and comma is not None:
            return complex(
                min(point, comma, key=abs), 0 if point == comma else _POINT if "." in cell else _COMMA
            )
        if (value := comma if point is None else point) is not None:
            self._evidence[point is None, "." in cell and "," in cell] = cell
            return complex(value)
        if not cell or cell.lower() in GAP_MARKS:
            return complex(math.nan)
        if len(self._bad) == _REMEMBERED:
            raise file_error(f"the values are not numbers, such as {quoted(self._bad[0])}")
        self._bad.append(shortened(cell))
        return complex(len(self._bad) - 1, _BAD)

    def settled(self, values: Floats, doubts: NDArray[np.int8], at: "Places") -> Floats:
        for doubt in (_BAD, _POINT, _COMMA):
            if not (doubted := doubts == doubt).any():
                continue
            row, column = np.unravel_index(doubted.argmax(), values.shape)
            value = values[row, column]
            cell = self._bad[int(value)] if doubt == _BAD else f"{value:.3f}".replace(".", ".,"[doubt - 1])
            reader = NumberReader([cell, *self._evidence.values()], self._delimiter, self._options)
            try:
                values[doubted] *= 1000 if abs(reader.number(cell)) >= 1000 else 1
            except CellError as error:
                raise at.error(int(row), int(column), str(error)) from None
        return values


@dataclass(frozen=True)
class Places:
    rows: NDArray[np.uint32]
    titles: Sequence[str]

    def error(self, row: int, column: int, message: str) -> TableError:
        return TableError([Fault(int(self.rows[row]), shortened(self.titles[column]), message)])


class Body:
    """`texts` are the columns of times and labels. `positions` are those of the values."""

    def __init__(
        self, heading: Heading, texts: Iterable[int], positions: list[int], options: ReadOptions
    ) -> None:
        self._texts = {position: Cells() for position in texts}
        self._numbers = Numbers(heading.header.delimiter, options)
        self._values, self._doubts, numbers = array("d"), array("b"), array("I")
        titles = heading.header.titles
        self._titles = [titles[at] if at < len(titles) else str(at + 1) for at in positions]
        width = max(len(titles), max(positions) + 1)
        rows = _padded(heading.rows(), width, numbers)
        while chunk := list(islice(rows, _CHUNK_CELLS // width + 1)):
            require_few_enough(len(numbers) * len(positions))
            self._add(chunk, positions)
        self.rows = np.frombuffer(numbers, np.uint32)

    def _add(self, chunk: list[list[str]], positions: list[int]) -> None:
        for position, cells in self._texts.items():
            known = len(cells.code_of)
            cells.codes.extend(map(cells.code_of.__getitem__, map(itemgetter(position), chunk)))
            if len(cells.code_of) > _MOST_DISTINCT:
                raise too_large(f"a column has more than {_MOST_DISTINCT:,} different cells: split the file")
            for cell in islice(reversed(cells.code_of), len(cells.code_of) - known):
                if len(cell) > 5 * LONGEST_LABEL:
                    raise file_error(f"{quoted(cell)} is too long for a time, a meter or a direction")
        read = np.array([self._numbers[cells[at]] for cells in chunk for at in positions], complex)
        self._values.frombytes(read.real.tobytes())
        self._doubts.frombytes(read.imag.astype(np.int8).tobytes())

    def texts(self, position: int) -> tuple[list[str], NDArray[np.uint32]]:
        """The column's distinct cells, and which of them each row has."""
        cells = self._texts[position]
        return list(map(trimmed, cells.code_of)), np.frombuffer(cells.codes, np.uint32)

    def require_alike(self, position: int, others: list[int], title: str) -> None:
        for other in others:
            ours, theirs = (
                np.array(cells, object)[codes] for cells, codes in map(self.texts, (position, other))
            )
            for row in np.flatnonzero(ours != theirs)[:1]:
                cause = "the header has this column more than once, and its cells differ"
                raise Places(self.rows, [title]).error(int(row), 0, cause)

    def is_blank(self, row: int) -> bool:
        """Whether the row has no values."""
        width = len(self._titles)
        return all(map(math.isnan, self._values[row * width : (row + 1) * width]))

    def values(self, used: Flags) -> Floats:
        """A row for each of the table's, with NaN for a gap. Only `used` rows must hold numbers."""
        shape = len(self.rows), len(self._titles)
        values = np.frombuffer(self._values).reshape(shape)
        doubts = np.frombuffer(self._doubts, np.int8).reshape(shape)
        values[~used], doubts[~used] = np.nan, _PLAIN
        return self._numbers.settled(values, doubts, Places(self.rows, self._titles))


def _padded(rows: Iterator[tuple[int, list[str]]], width: int, numbers: "array[int]") -> Iterator[list[str]]:
    for row, cells in rows:
        if len(cells) > width and (stray := next(filter(trimmed, cells[width:]), None)):
            advice = "Put quotes around a cell that holds the delimiter"
            raise file_error(f"{quoted(stray)} is under no column. {advice}", row)
        numbers.append(row)
        yield cells if len(cells) >= width else cells + [""] * (width - len(cells))
