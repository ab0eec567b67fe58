"""The impedance matrix Z of a network with its sources held still: factorised, and dense where that pays."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from app.grid.fixed_point import slices
from app.grid.network import Complexes, Ints
from app.grid.sensitivity import rank_in_group

# A dense product gets through about this many entries while a sparse solve gets through one unknown.
_DENSE_ADVANTAGE = 200
_MOST_ENTRIES = 1_000_000  # 16 MB for each network
_SOLVES_SAVED = 4  # for each case, at the least, by iterating on a dense Z
_UNKNOWNS_A_PART = 10_000  # sparse solves get through these in the time that it takes to set up one part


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


def pays_by_part(parts: Ints, loaded: Ints, cases: int) -> bool:
    """Whether a dense Z among each part's loaded terminals, made for these cases, beats sparse solves."""
    counts = np.unique(parts[loaded], return_counts=True)[1]
    most = counts.max(initial=0)
    is_small = most * len(loaded) <= min(_DENSE_ADVANTAGE * len(parts), _MOST_ENTRIES)
    is_worth_making = most + len(counts) * _UNKNOWNS_A_PART / len(parts) <= _SOLVES_SAVED * cases
    return bool(most and is_small and is_worth_making)


def dense_by_part(solver: Solver, parts: Ints, loaded: Ints) -> list[tuple[Ints, Complexes]]:
    """Each part's loaded terminals, and Z among them. One solve gives a column in every part."""
    part, rank = parts[loaded], rank_in_group(parts[loaded])
    packed = np.empty((rank.max() + 1, len(loaded)), dtype=complex)
    for rows in slices(len(packed), len(parts)):
        units = np.zeros((len(packed[rows]), len(parts)), dtype=complex)
        units[:, loaded] = rank == np.arange(len(packed))[rows, None]
        packed[rows] = solver.solve(units).take(loaded, axis=1)
    members = (np.flatnonzero(part == number) for number in np.unique(part))
    return [(loaded[own], packed[: len(own)].take(own, axis=1)) for own in members]
