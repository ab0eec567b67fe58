"""Flexible orders in the sharing of ties: their levels move with the tied proposals, within their bounds."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.problem.storage import Storage
from app.clearing.check.program.opf import PRICED, Optimum
from app.clearing.check.program.projection import Constraints, Target, stacked
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row, scale_rows
from app.grid.topology import Bools, Sparse

# The projection needs a weight on every variable. A level's is this many times less than a proposal's.
_LIGHTER = 1e3


def idle_sides(proposals: Proposals, optimum: Optimum) -> Ints:
    """Of a battery's two sides in a block, the one that stays as it is, so that ties never start both."""
    if (storage := proposals.storage) is None:
        return np.zeros(0, dtype=np.int64)
    keenness = np.where(optimum.power_kw > 0, np.inf, optimum.reduced_value)
    return np.where(keenness[storage.buys] < keenness[storage.sells], storage.buys, storage.sells)


def with_levels(
    proposals: Proposals, optimum: Optimum, tied: Ints, target: Target, rows: Constraints
) -> tuple[Target, Constraints]:
    """Add, as further variables, the shifts of the levels that no price holds at a bound."""
    storage = proposals.storage
    assert storage is not None
    inflow = storage.inflow[:, tied] @ sparse.diags_array(np.sqrt(proposals.quantity_kw[tied]))
    runs = _runs(proposals, storage, optimum, is_fed=np.diff(inflow.indptr) > 0)
    free = np.flatnonzero(runs.lower_kw < runs.upper_kw)
    root, group = runs.root[free], proposals.groups.of_block[storage.block[runs.first]]
    lower, upper = runs.lower_kw[free] / root, runs.upper_kw[free] / root
    levels = Target(np.clip(-runs.mean_kw[free] / root, lower, upper), lower, upper, group[free])
    carry = storage.carry[runs.first] @ runs.members[:, free] @ sparse.diags_array(root)
    matrix = sparse.hstack([inflow[runs.first], -carry], format="csr")
    zeros = np.zeros(len(group))
    balances = Constraints(scale_rows(matrix, 1 / largest_in_row(matrix)), zeros, zeros == 0, group)
    widened = sparse.hstack([rows.matrix, sparse.csr_array((len(rows.bound), len(free)))], format="csr")
    return target.followed_by(levels), stacked([rows._replace(matrix=widened), balances])


class _Runs(NamedTuple):
    """An order's levels shift as one, from a step with a tied leg until the next such step."""

    first: Ints  # the step that begins each run
    members: Sparse  # by step and run
    lower_kw: Floats  # how far it may shift
    upper_kw: Floats
    mean_kw: Floats
    root: Floats  # kW for one unit of its variable


def _runs(proposals: Proposals, storage: Storage, optimum: Optimum, is_fed: Bools) -> _Runs:
    begins = is_fed | (np.diff(storage.carry.indptr) == 1)  # or is its order's first step
    first, run = np.flatnonzero(begins), np.cumsum(begins) - 1
    is_free, kept = np.abs(optimum.level_value) <= PRICED, is_fed[first]
    lower_kw = np.maximum.reduceat((storage.lower_kw - optimum.level_kw) * is_free, first)
    upper_kw = np.minimum.reduceat((storage.upper_kw - optimum.level_kw) * is_free, first)
    steps = np.bincount(run)
    span_kw = np.minimum(storage.upper_kw - storage.lower_kw, proposals.quantity_kw[storage.legs].sum())
    members = sparse.csr_array((np.ones(len(run)), run, np.arange(len(run) + 1)), (len(run), len(first)))
    mean_kw, root = np.bincount(run, optimum.level_kw) / steps, np.sqrt(_LIGHTER * span_kw[first] / steps)
    return _Runs(first[kept], members[:, kept], lower_kw[kept], upper_kw[kept], mean_kw[kept], root[kept])
