"""The faults and repairs that an import comes across."""

from collections import defaultdict
from itertools import groupby

from app.grid.catalogue import NetworkError, NetworkFault


class Findings:
    def __init__(self) -> None:
        self._faults: list[NetworkFault] = []
        self._notes: dict[tuple[str, str], set[int]] = defaultdict(set)
        # Rows that are in the file but not in the document. What refers to them is not at fault itself.
        self.left_out: set[tuple[str, int]] = set()

    def fault(self, message: str, table: str, index: int | None = None, column: str | None = None) -> None:
        loc = tuple(part for part in (table, index, column) if part is not None)
        self._faults.append(NetworkFault(loc, message if index is None else f"{table} {index}: {message}"))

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
