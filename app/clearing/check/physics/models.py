"""What the check asks of a network model. Each reads its own columns of the `LimitTable`."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.physics.substations import (
    substations,
)
from app.grid.network import Complexes, Floats, Ints
from app.grid.topology import Bools, Sparse, parts

_SLOPES_AT_ONCE = 500_000


class NetworkModel(Protocol):
    table: LimitTable
    columns: slice
    is_local: Bools  # by column of the table: its slopes cover only its own substation

    def flow(self, power_kva: Complexes) -> Any:
        """Of injections by case and terminal."""

    def read(self, flow: Any) -> Floats:
        """By case and own column. NaN throughout a case with no solution."""

    def slopes(self, flow: Any, case: Ints, columns: Ints, at: Ints | None = None) -> Sparse:
        """How these readings move per kW injected at each terminal, or at least at those of `at`."""


def slope_batches(model: NetworkModel, columns: Ints, at: Ints | None = None) -> list[Ints]:
    """Positions in `columns`, few enough at a time. A slope is dense over its substation, or its part."""
    table, node = model.table, model.table.node[columns]
    local, whole = (
        np.bincount(piece)[piece[node]] for piece in (substations(table.network).piece, parts(table.network))
    )
    length = np.where(model.is_local[columns], local, whole) * table.phase_count
    batch = np.cumsum(length if at is None else np.minimum(length, 4 * len(at))) // _SLOPES_AT_ONCE
    return [np.flatnonzero(batch == number) for number in np.unique(batch)]


def from_either(chosen: Bools, if_so: Callable[[Bools], Sparse], if_not: Callable[[Bools], Sparse]) -> Sparse:
    """Each row from one of two sources, which are told the rows that they are to give."""
    if not chosen.any():
        return if_not(~chosen)
    if chosen.all():
        return if_so(chosen)
    rows = sparse.vstack([if_not(~chosen), if_so(chosen)], format="csr")
    return rows[np.argsort(np.argsort(chosen, kind="stable"))]
