"""A table held by column, with each distinct value stored once."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass

from app.tables.faults import CellError, Fault


@dataclass(frozen=True)
class CodedColumn:
    """Row `i` holds `values[codes[i]]`: None for a blank cell, and a CellError for a bad one."""

    values: list[object]
    codes: "array[int]"

    def __iter__(self) -> Iterator[object]:
        return map(self.values.__getitem__, self.codes)

    def replace(self, index: int, value: object) -> None:
        self.codes[index] = len(self.values)
        self.values.append(value)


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
