"""The paper's DC-OPF, equations (7)–(18), as one linear program for a stack of blocks.

The variable is the executed power x_t · q_t in kW rather than the share x_t, which keeps every coefficient
near 1 whatever the trades' sizes. `proposals.py` has (9) and (10), `market_rows.py` (11) and (12),
`families.py` (14), (15) and (18), and `cuts.py` turns those, with (13), into rows.
"""

from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.problem.storage import Storage
from app.clearing.check.program.elastic import elastic_excess
from app.clearing.check.program.highs import Vertex, solve
from app.clearing.check.program.market_rows import balance_matrix
from app.clearing.check.program.rows import Rows
from app.clearing.check.program.trust_region import Box
from app.grid.network import Floats, Ints
from app.grid.topology import Bools, Sparse

PRICED = 1e-7  # a smaller dual is zero to HiGHS


class Start(NamedTuple):
    """The vertex that the simplex method sets out from."""

    power: Vertex
    levels: Vertex

    @classmethod
    def first(cls, proposals: Proposals) -> "Start":
        """Every proposal that is worth anything in full, and the levels wherever that takes them."""
        power_kw = proposals.quantity_kw * (proposals.value > 0)
        level_kw = np.zeros(0 if proposals.storage is None else len(proposals.storage.block))
        return cls(
            Vertex(power_kw, np.zeros(len(power_kw), bool)), Vertex(level_kw, np.ones(len(level_kw), bool))
        )


class Optimum(NamedTuple):
    power_kw: Floats  # for each proposal; zero in the blocks that were left out
    reduced_value: Floats  # each proposal's value less its charges: positive if full, negative if shut out
    dual: Floats  # for each row
    excess: Floats  # how far each row's bound was exceeded, at a price
    box: Box
    level_kw: Floats  # for each step of the flexible orders
    level_value: Floats  # its reduced value
    vertex: Start  # for the next solve

    @property
    def priced(self) -> Bools:
        return self.dual > PRICED


def solve_opf(
    proposals: Proposals, chosen: Ints, rows: Rows, box: Box, criteria: Criteria, start: Start
) -> Optimum:
    """Optimise the chosen proposals, which must be all that the rows refer to."""
    power_kw = _executed_power(box.lower_kw[chosen], box.upper_kw[chosen])
    excess, penalty = elastic_excess(proposals, rows, box, criteria.table)
    # Each constraint, after its coefficients for every proposal.
    families = (
        [(rows.matrix, _network_limits(rows.matrix[:, chosen], power_kw, rows.bound, excess))]
        if len(rows)
        else []
    )
    variables = [(power_kw, start.power.only(chosen))]
    if (balance := balance_matrix(proposals)) is not None:
        families.append((balance, _bought_equals_sold(balance[:, chosen], power_kw)))
    if (storage := proposals.storage) is not None:
        level_kw = _levels(storage)
        families.append((storage.inflow, _level_balance(storage, chosen, power_kw, level_kw)))
        variables.append((level_kw, start.levels))
    objective = _executed_value(proposals.value[chosen], power_kw, penalty)
    problem = cp.Problem(objective, [constraint for _, constraint in families])
    is_basic = solve(problem, variables, criteria.clock)

    power, none = np.zeros(len(proposals.block)), np.zeros(0)
    power[chosen] = np.clip(power_kw.value, box.lower_kw[chosen], box.upper_kw[chosen])
    levels = start.levels
    if storage is not None:
        levels = Vertex(np.clip(level_kw.value, storage.lower_kw, storage.upper_kw), is_basic[1])
    return Optimum(
        power,
        reduced_value=proposals.value
        - sum(matrix.T @ constraint.dual_value for matrix, constraint in families),
        dual=np.maximum(families[0][1].dual_value, 0) if len(rows) else none,
        excess=np.zeros(len(rows)) if excess is None else excess.value,
        box=box,
        level_kw=levels.value,
        level_value=none if storage is None else storage.carry.T @ families[-1][1].dual_value,
        vertex=Start(Vertex(power, np.isin(np.arange(len(power)), chosen[is_basic[0]])), levels),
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
