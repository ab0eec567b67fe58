"""The linear constraints on executed power: `matrix @ power_kw <= bound`.

Angles and voltages are eliminated through sensitivities, so the shares are the only variables.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.clearing.limits import LimitTable
from app.clearing.proposals import Proposals
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row, rank_in_group, scale_rows
from app.grid.topology import Bools, Sparse

NO_LIMIT = -1

_NEGLIGIBLE = 1e-9  # HiGHS ignores smaller coefficients
_LONG_ROW = 500
_FAINT = 0.01  # of a row's largest coefficient
_PRICE_ROWS_AT_ONCE = 16


@dataclass(frozen=True)
class Rows:
    """Each row is scaled so that a kW at the node that matters most to it counts 1."""

    matrix: Sparse
    bound: Floats
    block: Ints
    limit: Ints  # as the LimitTable numbers them, or NO_LIMIT
    scale: Floats  # the limit's units for one of the row's
    aim: Floats  # the reading that the row keeps to
    drift: Floats  # how far the bound may give, at a price
    rough: Bools  # a tangent drawn far outside the limits
    last_used: Ints  # the round in which it was drawn or last bound

    def __len__(self) -> int:
        return len(self.bound)

    def __getitem__(self, chosen: NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))


def joined(pieces: list[Rows]) -> Rows:
    vectors = (np.concatenate([getattr(rows, field.name) for rows in pieces]) for field in fields(Rows)[1:])
    return Rows(sparse.vstack([rows.matrix for rows in pieces], format="csr"), *vectors)


def bus_bound_rows(proposals: Proposals, table: LimitTable) -> Rows:
    """Equations (11) and (12): g ≤ g_max and ρ ≤ ρ_max, where they can bind."""
    bounds, baseline = proposals.tight_bounds, proposals.baseline
    room_kw = proposals.room_milliwh[bounds] / baseline.milliwh_per_kw
    limit = table.first_bus_bound + bounds % baseline.energy_milliwh[0].size
    return _exact_rows(
        proposals.bus_energy[bounds].astype(float), room_kw, proposals.block_of_bound(bounds), limit
    )


def network_rows(
    proposals: Proposals,
    block: Ints,
    limit: Ints,
    slopes: Sparse,
    *,
    power_kw: Floats,
    reading: Floats,
    aim: Floats,
    drift: Floats | float = 0.0,
    rough: Bools | bool = False,
) -> Rows:
    """Equations (13)–(18) and the AC limits: reading + slopes · (change in injections) ≤ aim.

    The readings and slopes were taken at `power_kw`. A DC limit's row is exact, an AC limit's a tangent.
    """
    scale = np.maximum(largest_in_row(slopes), 1e-15)
    slopes = scale_rows(slopes, 1 / scale)
    shifted = slopes.indices + np.repeat(block * slopes.shape[1], np.diff(slopes.indptr))
    stacked = sparse.csr_array(
        (slopes.data, shifted, slopes.indptr), (len(block), proposals.injection.shape[0])
    )
    matrix = stacked @ proposals.injection
    bound = (aim - reading) / scale + matrix @ power_kw
    # Rounding makes the ±1 of a radial network exact, and with it the ties.
    matrix.data = np.where(np.abs(matrix.data) > _NEGLIGIBLE, matrix.data.round(10), 0)
    matrix.eliminate_zeros()
    return Rows(
        matrix,
        bound,
        block,
        limit,
        scale,
        aim,
        drift / scale,
        np.broadcast_to(rough, len(bound)),
        np.zeros_like(block),
    )


def without_faint_entries(rows: Rows, power_kw: Floats) -> Rows:
    """Thin out long tangents: through a medium-voltage grid every trade moves every voltage a little.

    The trades that are left out count as they stand at `power_kw`. A row that they half fill stays whole.
    """
    matrix, lengths = rows.matrix, np.diff(rows.matrix.indptr)
    if lengths.max(initial=0) <= _LONG_ROW:
        return rows
    faint = matrix.copy()
    faint.data *= np.abs(matrix.data) < np.repeat(_FAINT * largest_in_row(matrix), lengths)
    faint = scale_rows(faint, (lengths > _LONG_ROW) & (np.abs(faint @ power_kw) < rows.bound / 2))
    return replace(rows, matrix=matrix - faint, bound=rows.bound - faint @ power_kw)


def limit_price_rows(proposals: Proposals, power_kw: Floats) -> list[Rows]:
    """Under `grid_aware`: what is bought at bids ≤ p may not exceed what is sold at asks ≤ p.

    One running sum checks every price. Few ever bind, so only the deepest point of each shortfall gets a row.
    """
    side, block = proposals.side, proposals.block
    if side is None:
        return []
    first = proposals.starts[block]
    running_kw = np.concatenate([[0], np.cumsum(side * power_kw)])
    surplus_kw = running_kw[1:] - running_kw[first]
    short = surplus_kw < -0.25 / proposals.baseline.milliwh_per_kw
    before_sell = np.append((side[1:] > 0) & (block[1:] == block[:-1]), False)
    ends = np.flatnonzero(short & before_sell)
    ends = ends[np.argsort(surplus_kw[ends], kind="stable")]
    ends = ends[rank_in_group(np.cumsum(~short)[ends]) == 0]
    ends = ends[rank_in_group(block[ends]) < _PRICE_ROWS_AT_ONCE]
    indptr = np.concatenate([[0], np.cumsum(ends + 1 - first[ends])])
    orders = np.arange(indptr[-1]) + np.repeat(first[ends] - indptr[:-1], np.diff(indptr))
    matrix = sparse.csr_array((-side[orders].astype(float), orders, indptr), (len(ends), len(side)))
    return [_exact_rows(matrix, np.zeros(len(ends)), block[ends], np.full(len(ends), NO_LIMIT))]


def _exact_rows(matrix: Sparse, bound: Floats, block: Ints, limit: Ints) -> Rows:
    count = len(bound)
    return Rows(
        matrix,
        bound,
        block,
        limit,
        np.ones(count),
        bound,
        np.zeros(count),
        np.zeros(count, bool),
        np.zeros_like(block),
    )
