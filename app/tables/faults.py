"""What is wrong with a table, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

QUOTED_CHARACTERS = 40


@dataclass(frozen=True)
class Fault:
    # As a spreadsheet numbers it: from 1, counting titles, the header and empty rows.
    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        place = [f"{what} {which}" for what, which in (("row", self.row), ("column", self.column)) if which]
        return f"{', '.join(place)}: {self.message}" if place else self.message


class TableError(ValueError):
    """The file as a whole cannot be read."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__("; ".join(map(str, faults)))
        self.faults = list(faults)


class HeaderError(TableError):
    """The header is not there, or does not have the expected columns."""


class TableTooLarge(TableError):
    """The file is past a limit on size."""


class TooManyRows(TableTooLarge):
    """The file has more rows than its reader takes."""


class CellError(ValueError):
    """One cell cannot be read. The reader adds its row and column."""


def file_error(message: str, row: int | None = None) -> TableError:
    return TableError([Fault(row, None, message)])


def too_large(message: str, row: int | None = None) -> TableError:
    return TableTooLarge([Fault(row, None, message)])


def shortened(cell: str) -> str:
    return cell if len(cell) <= QUOTED_CHARACTERS else cell[:QUOTED_CHARACTERS] + "…"


def quoted(cell: str) -> str:
    """A cell as a message shows it: short, and on one line."""
    return repr(shortened(cell))
