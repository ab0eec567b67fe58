"""Flexible orders in the sharing of ties: their levels move with the tied proposals, within their bounds."""

import numpy as np
from scipy import sparse

from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.opf import PRICED, Optimum
from app.clearing.check.program.projection import Constraints, Target, stacked
from app.grid.network import Ints
from app.grid.sensitivity import largest_in_row, scale_rows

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
    """Add, as further variables, the levels that no price holds at a bound."""
    storage = proposals.storage
    assert storage is not None
    group, span_kw = proposals.groups.of_block[storage.block], storage.upper_kw - storage.lower_kw
    free = np.flatnonzero(
        (np.abs(optimum.level_value) <= PRICED) & (span_kw > 0) & np.isin(group, target.group)
    )
    root = np.sqrt(_LIGHTER * np.minimum(span_kw[free], proposals.quantity_kw[storage.legs].sum()))
    lower, upper = ((edge - optimum.level_kw)[free] / root for edge in (storage.lower_kw, storage.upper_kw))
    levels = Target(np.clip(-optimum.level_kw[free] / root, lower, upper), lower, upper, group[free])
    inflow = storage.inflow[:, tied] @ sparse.diags_array(np.sqrt(proposals.quantity_kw[tied]))
    matrix = sparse.hstack([inflow, -storage.carry[:, free] @ sparse.diags_array(root)], format="csr")
    size = largest_in_row(matrix)
    moved = size > 0
    balances = Constraints(
        scale_rows(matrix[moved], 1 / size[moved]), np.zeros(moved.sum()), moved[moved], group[moved]
    )
    widened = sparse.hstack([rows.matrix, sparse.csr_array((len(rows.bound), len(free)))], format="csr")
    return target.followed_by(levels), stacked([rows._replace(matrix=widened), balances])
