"""The linear constraints on executed power: `matrix @ power_kw <= bound`.

Angles and voltages are eliminated through sensitivities, so the shares are the only variables.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.grid.network import Floats, Ints
from app.grid.topology import Bools, Sparse

NO_LIMIT = -1


@dataclass(frozen=True)
class Rows:
    """Each row is scaled so that a kW at the terminal that matters most to it counts 1."""

    matrix: Sparse
    bound: Floats
    block: Ints
    limit: Ints  # as the LimitTable numbers them, or NO_LIMIT
    scale: Floats  # the limit's units for one of the row's
    aim: Floats  # the reading that the row keeps to
    drift: Floats  # how far the bound may be exceeded, at a price
    distant: Bools  # a cut that was linearised far outside the limits
    last_active: Ints  # the round in which it was made or last bound

    def __len__(self) -> int:
        return len(self.bound)

    def __getitem__(self, chosen: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def slack(self, power_kw: Floats) -> Floats:
        return np.asarray(self.bound - self.matrix @ power_kw)

    def blocks_with(self, chosen: Bools, block_count: int) -> Bools:
        return np.bincount(self.block[chosen], minlength=block_count) > 0


def exact_rows(matrix: Sparse, bound: Floats, block: Ints, limit: Ints | int = NO_LIMIT) -> Rows:
    """Rows that are the constraint itself, and no linearisation of it."""
    ones, zeros = np.ones(len(bound)), np.zeros(len(bound))
    limits = np.broadcast_to(limit, len(bound))
    return Rows(matrix, bound, block, limits, ones, bound, zeros, zeros > 0, np.zeros_like(block))


def joined(pieces: list[Rows]) -> Rows:
    vectors = (np.concatenate([getattr(rows, field.name) for rows in pieces]) for field in fields(Rows)[1:])
    return Rows(sparse.vstack([rows.matrix for rows in pieces], format="csr"), *vectors)
