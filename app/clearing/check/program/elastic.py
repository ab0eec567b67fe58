"""Elastic rows: those whose bound may be exceeded, at a price."""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.rows import Rows
from app.clearing.check.program.trust_region import Box

# Drift costs this much a unit, so only a trade with under a tenth of a direct effect finds it worth using.
_DRIFT_PRICE = 10.0
_OVERRUN_PRICE = 1e3


def elastic_excess(proposals: Proposals, rows: Rows, box: Box, table: LimitTable) -> tuple[Any, Any]:
    """Elastic variables: how far each bound is exceeded and what that costs, or None twice where none may be.

    Broken limits of one neighbourhood drift together. A row that shuts out the box's anchor may be overrun
    at a steep price, so that the program is always feasible.
    """
    shortfall = rows.matrix @ box.anchor_kw - rows.bound
    drifting, excluding = np.flatnonzero(rows.drift > 0), np.flatnonzero(shortfall > 0)
    if not len(drifting) + len(excluding):
        return None, None
    together = table.neighbourhood[rows.limit[drifting]] * proposals.block_count + rows.block[drifting]
    groups, group = np.unique(together, return_inverse=True)
    drift = np.zeros(len(groups))
    np.maximum.at(drift, group, rows.drift[drifting])
    top_value = np.ones(proposals.block_count)
    np.maximum.at(top_value, proposals.block, np.abs(proposals.value))

    most = np.concatenate([drift, 2 * shortfall[excluding]])
    price = np.concatenate(
        [np.full(len(groups), _DRIFT_PRICE), _OVERRUN_PRICE * top_value[rows.block[excluding]]]
    )
    entries = np.concatenate([rows.drift[drifting] / drift[group], np.ones(len(excluding))])
    places = np.concatenate([drifting, excluding]), np.concatenate([group, np.arange(len(groups), len(most))])
    used = cp.Variable(len(most), bounds=[np.zeros(len(most)), most])
    return sparse.csr_array((entries, places), (len(rows), len(most))) @ used, price @ used
