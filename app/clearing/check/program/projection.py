"""The nearest point of a polyhedron, by Clarabel, polished onto its active set."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from app.clearing.check.problem.clock import Clock
from app.clearing.check.program.opf import SolverFailure, quietly
from app.grid.network import Floats, Ints
from app.grid.topology import Bools, Sparse

_FEW_ROWS = 800
_LONG_ROW = 500
_ACTIVE = 1e-9


class Constraints(NamedTuple):
    """matrix · z ≤ bound, or = bound."""

    matrix: Sparse
    bound: Floats
    is_equality: Bools
    group: Ints  # rows of different groups share no variable

    def only(self, kept: Bools) -> "Constraints":
        return Constraints(self.matrix[kept], self.bound[kept], self.is_equality[kept], self.group[kept])


def stacked(pieces: list[Constraints]) -> Constraints:
    matrices, *vectors = zip(*pieces, strict=True)
    return Constraints(sparse.vstack(matrices, format="csr"), *map(np.concatenate, vectors))


class Target(NamedTuple):
    """Minimise |z − ideal|², with lower ≤ z ≤ upper."""

    ideal: Floats
    lower: Floats
    upper: Floats
    group: Ints

    def followed_by(self, other: "Target") -> "Target":
        ideal, lower, upper = (np.append(*pair) for pair in zip(self[:3], other[:3], strict=True))
        return Target(ideal, lower, upper, np.append(self.group, other.group))

    def clip(self, z: Floats) -> Floats:
        return np.clip(z, self.lower, self.upper)


def project(target: Target, rows: Constraints, clock: Clock) -> Floats:
    """Most rows of a large problem never bind, and cost Clarabel dearly. Bring them in as they break."""
    wanted = (rows.bound <= _ACTIVE) | (len(rows.bound) <= _FEW_ROWS)
    wanted |= np.diff(rows.matrix.indptr) > _LONG_ROW  # the budget of a large block
    while True:
        z = _solve(target, rows.only(wanted), clock)
        if not (~wanted & (rows.matrix @ z > rows.bound + _ACTIVE)).any():
            return z
        wanted |= rows.matrix @ z > rows.bound / 3


def _solve(target: Target, rows: Constraints, clock: Clock) -> Floats:
    if not len(rows.bound):
        return target.clip(target.ideal)
    z = cp.Variable(len(target.ideal), bounds=[target.lower, target.upper])
    equal, unequal = rows.is_equality, ~rows.is_equality
    constraints = [rows.matrix[equal] @ z == 0] if equal.any() else []
    constraints += [rows.matrix[unequal] @ z <= rows.bound[unequal]] if unequal.any() else []
    program = cp.Problem(cp.Minimize(cp.sum_squares(z) - 2 * target.ideal @ z), constraints)
    try:
        # Clarabel's own choice for a large problem is threaded, and slower on these sparse ones.
        with quietly():
            program.solve(
                solver=cp.CLARABEL,
                direct_solve_method="qdldl",
                time_limit=clock.seconds_left(),
                warm_start=False,
            )
    except cp.SolverError as error:
        raise SolverFailure(f"Clarabel could not share out the ties ({error})") from error
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        clock.seconds_left()
        raise SolverFailure(f"Clarabel could not share out the ties ({program.status})")
    dual = np.empty(len(equal))
    dual[np.argsort(unequal, kind="stable")] = np.concatenate([each.dual_value for each in constraints]) / 2
    return _polished(target, rows, target.clip(z.value), dual)


def _polished(target: Target, rows: Constraints, interior: Floats, dual: Floats) -> Floats:
    """An interior point stops just short of its bounds, which would show as trades a few mWh short of full.

    Rebuild the answer from the duals, which puts it exactly on them, then meet the active rows exactly.
    """
    is_active = rows.is_equality | (dual > rows.bound - rows.matrix @ interior)
    active = rows.matrix[is_active]
    z = target.clip(target.ideal - active.T @ dual[is_active])
    for _ in range(2 if is_active.any() else 0):
        free = active @ sparse.diags_array(((z > target.lower) & (z < target.upper)).astype(float))
        normal = free @ free.T
        ridge = sparse.diags_array(np.where(normal.diagonal() > 0, 1e-11 * normal.diagonal(), 1))
        z = target.clip(z - free.T @ spsolve((normal + ridge).tocsc(), active @ z - rows.bound[is_active]))
    improved = _worst_violation(target, rows, z) <= _worst_violation(target, rows, interior) + 1e-9
    return np.where(improved[target.group], z, interior)


def _worst_violation(target: Target, rows: Constraints, z: Floats) -> Floats:
    excess = rows.matrix @ z - rows.bound
    worst = np.zeros(target.group.max() + 1)
    np.maximum.at(worst, rows.group, np.where(rows.is_equality, np.abs(excess), excess))
    return worst
