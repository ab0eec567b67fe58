"""The constraints that need no power flow: bus bounds, the balance of an auction, and the rules of orders."""

import numpy as np
from scipy import sparse

from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.rows import NO_LIMIT, Rows, exact_rows
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools, Sparse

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


def broken_market_rows(proposals: Proposals, power_kw: Floats, existing: Rows) -> list[Rows]:
    """Rows for the rules of orders that this schedule breaks. Few ever bind, so they come in only then."""
    if proposals.side is None:
        return []
    noise_kw = 0.25 / proposals.baseline.milliwh_per_kw
    # A rule that has its row is broken by no more than the solvers' tolerance, which rounding mends.
    noise_kw = max(noise_kw, -2 * existing.slack(power_kw)[existing.limit == NO_LIMIT].min(initial=0))
    rows = [
        _limit_price_rows(proposals, proposals.side, power_kw, noise_kw),
        *_one_side_rows(proposals, power_kw, noise_kw),
    ]
    return [some for some in rows if len(some)]


def flexible_price_rows(proposals: Proposals) -> Rows:
    """The price condition at flexible orders' prices, where a gain in another block tempts them past it."""
    assert proposals.side is not None
    ends, legs = (
        np.flatnonzero(_before_a_sell(proposals, proposals.side)),
        np.flatnonzero(proposals.is_flexible),
    )
    # The first such place from a buy onwards, and the last before a sell.
    nearest = np.searchsorted(ends, legs) - (proposals.side[legs] > 0)
    ends = np.unique(ends[nearest[(nearest >= 0) & (nearest < len(ends))]])
    ends = ends[proposals.has_flexible[proposals.block[ends]]]
    return _surplus_rows(
        proposals, proposals.side, ends[rank_in_group(proposals.block[ends]) < _PRICE_ROWS_AT_ONCE]
    )


def _limit_price_rows(proposals: Proposals, side: Ints, power_kw: Floats, noise_kw: float) -> Rows:
    """What is bought at bids ≤ p may not exceed what is sold at asks ≤ p.

    One running sum checks every price, and the deepest point of each shortfall gets a row.
    """
    block, running_kw = proposals.block, np.concatenate([[0], np.cumsum(side * power_kw)])
    surplus_kw = running_kw[1:] - running_kw[proposals.starts[block]]
    short = surplus_kw < -noise_kw
    ends = np.flatnonzero(short & _before_a_sell(proposals, side))
    ends = ends[np.argsort(surplus_kw[ends], kind="stable")]
    ends = ends[rank_in_group(np.cumsum(~short)[ends]) == 0]
    return _surplus_rows(proposals, side, ends[rank_in_group(block[ends]) < _PRICE_ROWS_AT_ONCE])


def _one_side_rows(proposals: Proposals, power_kw: Floats, noise_kw: float) -> list[Rows]:
    """A battery never buys and sells in one block. Where it would, its smaller side is shut."""
    if (storage := proposals.storage) is None:
        return []
    bought_kw, sold_kw = power_kw[storage.buys], power_kw[storage.sells]
    shut = np.where(bought_kw < sold_kw, storage.buys, storage.sells)[
        np.minimum(bought_kw, sold_kw) > noise_kw
    ]
    matrix = sparse.csr_array(
        (np.ones(len(shut)), shut, np.arange(len(shut) + 1)), (len(shut), len(power_kw))
    )
    return [exact_rows(matrix, np.zeros(len(shut)), proposals.block[shut])]


def _before_a_sell(proposals: Proposals, side: Ints) -> Bools:
    """The buys after which the running surplus turns upwards."""
    return np.append((side[:-1] < 0) & (side[1:] > 0) & (np.diff(proposals.block) == 0), False)


def _surplus_rows(proposals: Proposals, side: Ints, ends: Ints) -> Rows:
    """Bought less sold is at most 0, over a block's orders up to each of these."""
    block = proposals.block[ends]
    first = proposals.starts[block]
    indptr = np.concatenate([[0], np.cumsum(ends + 1 - first)])
    orders = np.arange(indptr[-1]) + np.repeat(first - indptr[:-1], np.diff(indptr))
    matrix = sparse.csr_array((-side[orders].astype(float), orders, indptr), (len(ends), len(side)))
    return exact_rows(matrix, np.zeros(len(ends)), block)
