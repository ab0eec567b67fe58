"""The faults and repairs that an import comes across."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

from app.grid.catalogue import NetworkError, NetworkFault


class Origin(NamedTuple):
    """Where a row is in the file, if that is not simply its table and its index."""

    source: str  # a sheet, a CSV file or a table
    position: int | str  # its row in a sheet, or else its index in the file
    in_sheet: bool = False

    def place(self, column: str | None) -> str:
        if not self.in_sheet:
            return f"{self.source} {self.position}"
        return f"{sheet_title(self.source)}, row {self.position}" + (f", column {column}" if column else "")


def sheet_title(source: str) -> str:
    return source if "." in source else f"sheet {source}"


class Findings:
    def __init__(self) -> None:
        self._faults: list[NetworkFault] = []
        self._notes: dict[tuple[str, str], set[int]] = defaultdict(set)
        # Rows that are in the file but not in the document. What refers to them is not at fault itself.
        self.left_out: set[tuple[str, int]] = set()
        self._tables_at_fault: set[str] = set()
        self.origins: dict[tuple[str, int], Origin] = {}

    def fault(self, message: str, table: str, index: int | None = None, column: str | None = None) -> None:
        if index is None:
            self._faults.append(NetworkFault((table, column) if column else (table,), message))
        else:
            self._tables_at_fault.add(table)
            self.fault_at(self.origins.get((table, index)) or Origin(table, index), message, column)

    def fault_at(self, origin: Origin, message: str, column: str | None = None) -> None:
        loc = (origin.source, origin.position, *([column] if column else []))
        self._faults.append(NetworkFault(loc, f"{origin.place(column)}: {message}"))

    def faulty_rows(self, table: str) -> bool:
        return table in self._tables_at_fault

    def note(self, message: str, table: str, index: int | None = None) -> None:
        self._notes[table, message].update([] if index is None else [index])

    def raise_faults(self) -> None:
        if self._faults:
            raise NetworkError(self._faults)

    def warnings(self) -> list[str]:
        """One for each kind of repair, naming every element that had it."""
        return [
            f"{table} {_spans(indices)}".strip() + f": {message}."
            for (table, message), indices in self._notes.items()
        ]


def _spans(numbers: set[int]) -> str:
    """As in `1–4, 9`."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(sorted(numbers)), lambda p: p[1] - p[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
