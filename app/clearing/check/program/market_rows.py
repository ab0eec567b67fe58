"""The constraints that need no power flow: bus bounds, the balance of an auction, and limit prices."""

import numpy as np
from scipy import sparse

from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.rows import Rows, exact_rows
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Sparse

_PRICE_ROWS_AT_ONCE = 16


def bus_bound_rows(proposals: Proposals, table: LimitTable) -> Rows:
    """Equations (11) and (12): g ≤ g_max and ρ ≤ ρ_max, where they can bind."""
    bounds = proposals.tight_bounds
    headroom_kw = proposals.kw(proposals.headroom_milliwh[bounds])
    limit = table.first_bus_bound + bounds % proposals.baseline.energy_milliwh[0].size
    return exact_rows(
        proposals.bus_energy[bounds].astype(float), headroom_kw, proposals.block_of_bound(bounds), limit
    )


def balance_matrix(proposals: Proposals) -> Sparse | None:
    """Under `grid_aware`: sold less bought, in each block. A trade balances by itself."""
    if proposals.side is None:
        return None
    shape = proposals.block_count, len(proposals.side)
    return sparse.csr_array((proposals.side.astype(float), np.arange(shape[1]), proposals.starts), shape)


def limit_price_rows(proposals: Proposals, power_kw: Floats) -> list[Rows]:
    """Under `grid_aware`: what is bought at bids ≤ p may not exceed what is sold at asks ≤ p.

    One running sum checks every price. Few ever bind, so only the deepest point of each shortfall gets a row.
    """
    side, block = proposals.side, proposals.block
    if side is None:
        return []
    running_kw = np.concatenate([[0], np.cumsum(side * power_kw)])
    surplus_kw = running_kw[1:] - running_kw[proposals.starts[block]]
    short = surplus_kw < -0.25 / proposals.baseline.milliwh_per_kw
    before_sell = np.append((side[1:] > 0) & (block[1:] == block[:-1]), False)
    ends = np.flatnonzero(short & before_sell)
    ends = ends[np.argsort(surplus_kw[ends], kind="stable")]
    ends = ends[rank_in_group(np.cumsum(~short)[ends]) == 0]
    return [_surplus_rows(proposals, side, ends[rank_in_group(block[ends]) < _PRICE_ROWS_AT_ONCE])]


def _surplus_rows(proposals: Proposals, side: Ints, ends: Ints) -> Rows:
    """Bought less sold is at most 0, over a block's orders up to each of these."""
    block = proposals.block[ends]
    first = proposals.starts[block]
    indptr = np.concatenate([[0], np.cumsum(ends + 1 - first)])
    orders = np.arange(indptr[-1]) + np.repeat(first - indptr[:-1], np.diff(indptr))
    matrix = sparse.csr_array((-side[orders].astype(float), orders, indptr), (len(ends), len(side)))
    return exact_rows(matrix, np.zeros(len(ends)), block)
