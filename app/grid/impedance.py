"""The impedance matrix Z of a network with its sources held still: factorised, and dense where that pays."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from app.grid.network import Complexes, Ints

# A dense product gets through about this many entries while a sparse solve gets through one unknown.
_DENSE_ADVANTAGE = 200
_MOST_ENTRIES = 1_000_000  # 16 MB for each network


class Solver(Protocol):
    """Applies Z, or its transpose, to many cases at once: one a row."""

    def solve(self, cases: NDArray[Any]) -> NDArray[Any]: ...
    def solve_transposed(self, cases: NDArray[Any]) -> NDArray[Any]: ...


class DenseColumns:
    """Columns of Z, each worked out once. Few terminals carry power, and an iteration needs no others."""

    def __init__(self, solver: Solver, size: int) -> None:
        self._solver, self._size = solver, size
        self._kept = self._nothing()

    def pay(self, loaded: int, wanted: int) -> bool:
        """Whether they beat sparse solves, from this many loaded terminals to this many wanted ones."""
        return loaded * wanted <= _DENSE_ADVANTAGE * self._size and wanted * self._size <= _MOST_ENTRIES

    def at(self, terminals: Ints) -> Complexes:
        """A row for each of these terminals: every voltage's response to a unit current into it."""
        place, columns = self._kept
        if len(missing := terminals[place[terminals] < 0]):
            if (len(columns) + len(missing)) * self._size > _MOST_ENTRIES:
                (place, columns), missing = self._nothing(), terminals
            units = np.zeros((len(missing), self._size), dtype=complex)
            units[np.arange(len(missing)), missing] = 1
            place = place.copy()
            place[missing] = len(columns) + np.arange(len(missing))
            columns = np.vstack([columns, self._solver.solve(units)])
            self._kept = place, columns
        return np.asarray(columns[place[terminals]])

    def _nothing(self) -> tuple[Ints, Complexes]:
        return np.full(self._size, -1), np.zeros((0, self._size), dtype=complex)
