"""The paper's DC-OPF, equations (7)–(18), as one linear program for a stack of blocks.

The variable is the executed power x_t · q_t in kW rather than the share x_t, which keeps every coefficient
near 1 whatever the trades' sizes. `proposals.py` has (9) and (10), `market_rows.py` (11) and (12),
`families.py` (14), (15) and (18), and `cuts.py` turns those, with (13), into rows.
"""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.market_rows import balance_matrix
from app.clearing.check.program.rows import Rows
from app.clearing.check.program.trust_region import Box
from app.grid.network import Floats, Ints
from app.grid.topology import Bools, Sparse

PRICED = 1e-7  # a smaller dual is zero to HiGHS

# Drift costs this much a unit, so only a trade with under a tenth of a direct effect finds it worth using.
_DRIFT_PRICE = 10.0
_OVERRUN_PRICE = 1e3


class SolverFailure(Exception):
    """A solver found no optimum."""


class Optimum(NamedTuple):
    power_kw: Floats  # for each proposal; zero in the blocks that were left out
    reduced_value: Floats  # each proposal's value less its charges: positive if full, negative if shut out
    dual: Floats  # for each row
    excess: Floats  # how far each row's bound was exceeded, at a price
    box: Box

    @property
    def priced(self) -> Bools:
        return self.dual > PRICED


def solve_opf(proposals: Proposals, chosen: Ints, rows: Rows, box: Box, table: LimitTable) -> Optimum:
    """Optimise the chosen proposals, which must be all that the rows refer to."""
    power_kw = _executed_power(box.lower_kw[chosen], box.upper_kw[chosen])
    excess, penalty = _elastic_excess(proposals, rows, box, table)
    network = _network_limits(rows.matrix[:, chosen], power_kw, rows.bound, excess)
    balance = balance_matrix(proposals)
    balances = [] if balance is None else [_bought_equals_sold(balance[:, chosen], power_kw)]
    objective = _executed_value(proposals.value[chosen], power_kw, penalty)
    _solve(cp.Problem(objective, [network, *balances]))

    power = np.zeros(len(proposals.block))
    power[chosen] = np.clip(power_kw.value, box.lower_kw[chosen], box.upper_kw[chosen])
    dual = np.maximum(network.dual_value, 0)
    charges = rows.matrix.T @ dual + (0 if balance is None else balance.T @ balances[0].dual_value)
    return Optimum(
        power, proposals.value - charges, dual, np.zeros(len(rows)) if excess is None else excess.value, box
    )


def _executed_value(value: Floats, power_kw: Any, penalty: Any) -> Any:
    """Equation (7): maximise Σ x_t q_t. Under `grid_aware` the values are bids and negated asks."""
    return cp.Minimize(-value @ power_kw if penalty is None else penalty + -value @ power_kw)


def _executed_power(lower_kw: Floats, upper_kw: Floats) -> Any:
    """Equation (8): 0 ≤ x_t ≤ 1, or a narrower range once the trust region applies."""
    return cp.Variable(len(lower_kw), bounds=[lower_kw, upper_kw])


def _network_limits(matrix: Sparse, power_kw: Any, bound: Floats, excess: Any) -> Any:
    """Equations (9)–(18), and the AC check's cuts."""
    return matrix @ power_kw <= (bound if excess is None else bound + excess)


def _bought_equals_sold(balance: Sparse, power_kw: Any) -> Any:
    """Under `grid_aware`, in each block. A trade balances by itself."""
    return balance @ power_kw == 0


def _elastic_excess(proposals: Proposals, rows: Rows, box: Box, table: LimitTable) -> tuple[Any, Any]:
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


def _solve(problem: Any) -> None:
    # Presolve costs these small programs more than it saves, but can rescue a badly scaled one.
    for presolve in ("off", "on"):
        try:
            problem.solve(solver=cp.HIGHS, presolve=presolve, warm_start=False)
        except (cp.SolverError, ValueError) as error:
            outcome = str(error)
        else:
            outcome = problem.status
        if outcome == cp.OPTIMAL:
            return
    raise SolverFailure(f"HiGHS found no optimum of the network check ({outcome})")
