"""Fair ties: among the optima, the one with the least Σ q_t (1 − x_t)².

The linear program's duals say which proposals are the same in every optimum. Only the others enter here.
"""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from app.clearing.limits import LimitTable
from app.clearing.opf import PRICED, Optimum, SolverFailure, balance_matrix
from app.clearing.proposals import Proposals
from app.clearing.rows import NO_LIMIT, Rows
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row, scale_rows
from app.grid.topology import Bools, Sparse

# Losses make neighbours weigh slightly differently on an AC limit, and the strict optimum would give the
# nearer one everything. Weights this close count as tied, at the cost of at most this share of the optimum.
_NEAR_TIE = 0.05
_BUDGET = 0.002
# On a cable's or a transformer's rating, losses are the only difference. The leeway is doubled, and may cost:
_MORE_FOR_RATINGS = 0.003
# Keeps binding AC limits in full use. An equality would also pin the ties between two tangents of one limit.
_PULL = 2.0
_FEW_ROWS = 800
_LONG_ROW = 500
_TOUCHING = 1e-9


class _Projection(NamedTuple):
    """Minimise |z − ideal|² within the bounds, with matrix · z ≤ room (= room where `held`)."""

    ideal: Floats
    lower: Floats
    upper: Floats
    matrix: Sparse
    room: Floats
    held: Bools
    block: Ints  # of each variable
    row_block: Ints

    def with_rows(self, kept: Bools) -> "_Projection":
        return self._replace(
            matrix=self.matrix[kept],
            room=self.room[kept],
            held=self.held[kept],
            row_block=self.row_block[kept],
        )


def share_ties(proposals: Proposals, chosen: Ints, rows: Rows, table: LimitTable, optimum: Optimum) -> Floats:
    """The executed power of every proposal."""
    inexact = _inexact(table, rows)
    weight = weight_on(rows, inexact, optimum)
    on_ratings = weight_on(rows, inexact & table.is_rating(rows.limit) & (rows.drift == 0), optimum)
    tied = _tied(proposals, chosen, rows, optimum, _NEAR_TIE * (weight + on_ratings))
    power_kw = optimum.power_kw.copy()
    if not len(tied):
        return power_kw

    # In z = (change of power) / √q the objective is a plain distance, and sizes far apart stay well scaled.
    block, quantity_kw = proposals.block[tied], proposals.quantity_kw[tied]
    root, share = np.sqrt(quantity_kw), power_kw[tied] / quantity_kw
    typical = np.bincount(block, weight[tied]) / np.maximum(np.bincount(block, weight[tied] > 0), 1)
    pull = _PULL * (rows.matrix.T @ (optimum.dual * inexact))[tied] / np.maximum(typical[block], PRICED)
    budget = _BUDGET * value_at_stake(proposals, weight, power_kw)
    budget += _MORE_FOR_RATINGS * value_at_stake(proposals, on_ratings, power_kw)
    matrix, room, held, row_block = _optimal_face(proposals, rows, inexact, optimum, weight, budget)
    matrix = matrix[:, tied] @ sparse.diags_array(root)
    size = largest_in_row(matrix)
    # A row with more room than the tied proposals could use cannot bind.
    kept = (size > 0) & (held | (room < abs(matrix) @ root))
    lower, upper = ((edge - power_kw)[tied] / root for edge in (optimum.box.lower_kw, optimum.box.upper_kw))
    problem = _Projection(
        root * (1 - share + pull),
        lower,
        upper,
        scale_rows(matrix[kept], 1 / size[kept]),
        room[kept] / size[kept],
        held[kept],
        block,
        row_block[kept],
    )
    power_kw[tied] = np.clip(power_kw[tied] + root * _project_lazily(problem), 0, quantity_kw)
    return power_kw


def _inexact(table: LimitTable, rows: Rows) -> Bools:
    """The AC tangents, and the DC rows of their blocks.

    A cable's DC row and its current's tangent are all but parallel. Holding the one exactly would let the
    other, by its slight tilt, decide the shares.
    """
    is_ac, is_dc = table.is_ac(rows.limit), (rows.limit != NO_LIMIT) & (rows.limit < table.first_ac)
    return np.asarray(is_ac | is_dc & np.isin(rows.block, rows.block[is_ac]))


def _tied(proposals: Proposals, chosen: Ints, rows: Rows, optimum: Optimum, leeway: Floats) -> Ints:
    noise = PRICED + 1e-12 * np.abs(proposals.value)
    tied = chosen[(np.abs(optimum.reduced_value) <= noise + leeway)[chosen]]
    # With no more marginal proposals than binding rows, the optimum is unique.
    binding = np.bincount(rows.block, optimum.priced & (optimum.give <= 0), proposals.block_count)
    marginal = np.bincount(proposals.block[tied], minlength=proposals.block_count)
    return tied[(marginal > binding + (proposals.side is not None))[proposals.block[tied]]]


def _optimal_face(
    proposals: Proposals, rows: Rows, inexact: Bools, optimum: Optimum, weight: Floats, budget: Floats
) -> tuple[Sparse, Floats, Bools, Ints]:
    """The constraints on a change of power that keep it optimal: matrix, room, which are held, and block."""
    held = optimum.priced & ~inexact
    room = np.maximum(rows.bound + optimum.give - rows.matrix @ optimum.power_kw, 0) * ~held
    pieces = [(rows.matrix, room, held, rows.block)]
    blocks, count = np.arange(proposals.block_count), len(proposals.block)
    if (balance := balance_matrix(proposals)) is not None:
        pieces.append((balance, np.zeros(len(blocks)), np.ones(len(blocks), dtype=bool), blocks))
    if weight.any():
        # Along the held rows, the objective changes by the reduced values and the other rows' charges alone.
        loss = -(optimum.reduced_value + rows.matrix.T @ (optimum.dual * inexact)) * (weight > 0)
        losses = sparse.csr_array((loss, np.arange(count), proposals.starts), (len(blocks), count))
        pieces.append((losses, budget, np.zeros(len(blocks), dtype=bool), blocks))
    matrices, rooms, helds, row_blocks = zip(*pieces, strict=True)
    matrix = sparse.vstack(matrices, format="csr")
    return matrix, np.concatenate(rooms), np.concatenate(helds), np.concatenate(row_blocks)


def weight_on(rows: Rows, counted: Bools, optimum: Optimum) -> Floats:
    """How heavily each proposal bears on those of these rows that bind, for or against them."""
    return np.asarray(abs(rows.matrix).T @ (optimum.dual * counted))


def value_at_stake(proposals: Proposals, weight: Floats, power_kw: Floats) -> Floats:
    """For each block, the part of its objective that passes through the limits that `weight` is on."""
    objective = proposals.per_block(proposals.value * power_kw)
    return np.asarray(np.clip(objective, 0, proposals.per_block(weight * power_kw)))


def _project_lazily(problem: _Projection) -> Floats:
    """Most rows of a large problem never bind, and cost Clarabel dearly. Bring them in as they break."""
    wanted = (problem.room <= _TOUCHING) | (len(problem.room) <= _FEW_ROWS)
    wanted |= np.diff(problem.matrix.indptr) > _LONG_ROW  # the budget of a large block
    while True:
        z = _project(problem.with_rows(wanted))
        broken = ~wanted & (problem.matrix @ z > problem.room + _TOUCHING)
        if not broken.any():
            return z
        wanted |= problem.matrix @ z > problem.room / 3


def _project(problem: _Projection) -> Floats:
    if not len(problem.room):
        return np.clip(problem.ideal, problem.lower, problem.upper)
    z = cp.Variable(len(problem.ideal), bounds=[problem.lower, problem.upper])
    held, loose = problem.held, ~problem.held
    constraints = [problem.matrix[held] @ z == 0] if held.any() else []
    constraints += [problem.matrix[loose] @ z <= problem.room[loose]] if loose.any() else []
    program = cp.Problem(cp.Minimize(cp.sum_squares(z) - 2 * problem.ideal @ z), constraints)
    try:
        # Clarabel's own choice for a large problem is threaded, and slower on these sparse ones.
        program.solve(solver=cp.CLARABEL, direct_solve_method="qdldl", warm_start=False)
    except cp.SolverError as error:
        raise SolverFailure(f"Clarabel could not share out the ties ({error})") from error
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverFailure(f"Clarabel could not share out the ties ({program.status})")
    dual = np.empty(len(held))
    dual[np.argsort(loose, kind="stable")] = np.concatenate([each.dual_value for each in constraints]) / 2
    return _polished(problem, np.clip(z.value, problem.lower, problem.upper), dual)


def _polished(problem: _Projection, rough: Floats, dual: Floats) -> Floats:
    """An interior point stops just short of its bounds, which would show as trades a few mWh short of full.

    Rebuild the answer from the duals, which puts it exactly on them, then meet the active rows exactly.
    """
    active = problem.matrix[is_active := problem.held | (dual > problem.room - problem.matrix @ rough)]
    z = np.clip(problem.ideal - active.T @ dual[is_active], problem.lower, problem.upper)
    for _ in range(2 if is_active.any() else 0):
        movable = active @ sparse.diags_array(((z > problem.lower) & (z < problem.upper)).astype(float))
        normal = movable @ movable.T
        ridge = sparse.diags_array(np.where(normal.diagonal() > 0, 1e-11 * normal.diagonal(), 1))
        step = spsolve((normal + ridge).tocsc(), active @ z - problem.room[is_active])
        z = np.clip(z - movable.T @ step, problem.lower, problem.upper)
    improved = _worst_violation(problem, z) <= _worst_violation(problem, rough) + 1e-9
    return np.where(improved[problem.block], z, rough)


def _worst_violation(problem: _Projection, z: Floats) -> Floats:
    excess = problem.matrix @ z - problem.room
    worst = np.zeros(problem.block.max() + 1)
    np.maximum.at(worst, problem.row_block, np.where(problem.held, np.abs(excess), excess))
    return worst
