"""The paper's DC-OPF, equations (7)–(18), as one linear program for a stack of blocks.

The variable is the executed power x_t · q_t in kW rather than the share x_t, which keeps every coefficient
near 1 whatever the trades' sizes. `proposals.py` has (9) and (10), `market_rows.py` (11) and (12),
`families.py` (14), (15) and (18), and `cuts.py` turns those, with (13), into rows.
"""

import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse

from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.clock import Clock
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.problem.storage import Storage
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
    level_kw: Floats  # for each step of the flexible orders
    level_value: Floats  # its reduced value

    @property
    def priced(self) -> Bools:
        return self.dual > PRICED


def solve_opf(proposals: Proposals, chosen: Ints, rows: Rows, box: Box, criteria: Criteria) -> Optimum:
    """Optimise the chosen proposals, which must be all that the rows refer to."""
    power_kw = _executed_power(box.lower_kw[chosen], box.upper_kw[chosen])
    excess, penalty = _elastic_excess(proposals, rows, box, criteria.table)
    # Each constraint, after its coefficients for every proposal.
    families = (
        [(rows.matrix, _network_limits(rows.matrix[:, chosen], power_kw, rows.bound, excess))]
        if len(rows)
        else []
    )
    if (balance := balance_matrix(proposals)) is not None:
        families.append((balance, _bought_equals_sold(balance[:, chosen], power_kw)))
    if (storage := proposals.storage) is not None:
        level_kw = _levels(storage)
        families.append((storage.inflow, _level_balance(storage, chosen, power_kw, level_kw)))
    objective = _executed_value(proposals.value[chosen], power_kw, penalty)
    _solve(cp.Problem(objective, [constraint for _, constraint in families]), criteria.clock)

    power, none = np.zeros(len(proposals.block)), np.zeros(0)
    power[chosen] = np.clip(power_kw.value, box.lower_kw[chosen], box.upper_kw[chosen])
    return Optimum(
        power,
        reduced_value=proposals.value
        - sum(matrix.T @ constraint.dual_value for matrix, constraint in families),
        dual=np.maximum(families[0][1].dual_value, 0) if len(rows) else none,
        excess=np.zeros(len(rows)) if excess is None else excess.value,
        box=box,
        level_kw=none if storage is None else np.clip(level_kw.value, storage.lower_kw, storage.upper_kw),
        level_value=none if storage is None else storage.carry.T @ families[-1][1].dual_value,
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


def _levels(storage: Storage) -> Any:
    """A battery stays between its minimum and its capacity, and a deadline order within its quantity."""
    return cp.Variable(len(storage.block), bounds=[storage.lower_kw, storage.upper_kw])


def _level_balance(storage: Storage, chosen: Ints, power_kw: Any, level_kw: Any) -> Any:
    """level += efficiency · bought − sold."""
    return storage.inflow[:, chosen] @ power_kw - storage.carry @ level_kw == 0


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


def _solve(problem: Any, clock: Clock) -> None:
    # Presolve costs these small programs more than it saves, but can rescue a badly scaled one.
    for presolve in ("off", "on"):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")  # the status says so too
                problem.solve(
                    solver=cp.HIGHS, presolve=presolve, time_limit=clock.seconds_left(), warm_start=False
                )
        except (cp.SolverError, ValueError) as error:
            outcome = str(error)
        else:
            outcome = problem.status
        if outcome == cp.OPTIMAL:
            return
    clock.seconds_left()
    raise SolverFailure(f"HiGHS found no optimum of the network check ({outcome})")
