"""The nearest point of a polyhedron, by Clarabel, polished onto its active set."""

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from app.clearing.check.problem.clock import Clock
from app.clearing.check.program.highs import SolverFailure
from app.grid.network import Floats, Ints
from app.grid.topology import Bools, Sparse

_LIKELY = 0.02  # a row with less slack than this share of what could be added to it starts in the problem
_NEARLY = 0.5  # so does one whose slack a trial point uses up by this share
_MANY_ROWS = 50
_ACTIVE = 1e-9
_LONG_ROW, _DENSE_FROM = 12, 700


class Constraints(NamedTuple):
    """matrix · z ≤ bound, or = bound."""

    matrix: Sparse
    bound: Floats
    is_equality: Bools
    group: Ints  # rows of different groups share no variable

    def only(self, kept: Bools | Ints) -> "Constraints":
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

    def only(self, kept: Bools) -> "Target":
        return Target(self.ideal[kept], self.lower[kept], self.upper[kept], self.group[kept])

    def followed_by(self, other: "Target") -> "Target":
        ideal, lower, upper = (np.append(*pair) for pair in zip(self[:3], other[:3], strict=True))
        return Target(ideal, lower, upper, np.append(self.group, other.group))

    def clip(self, z: Floats) -> Floats:
        return np.clip(z, self.lower, self.upper)


def project(target: Target, rows: Constraints, guess: Floats, clock: Clock) -> Floats:
    """Most rows never bind, and cost Clarabel dearly. Bring them in as they break, group by group.

    It starts with those that are nearly active at zero, or at the `guess` for the first variables.
    """
    reach = abs(rows.matrix) @ (target.upper - target.lower)
    wanted = rows.bound <= _ACTIVE + _LIKELY * reach
    # Where most rows are in already, a second solve would cost more than the rest.
    wanted |= (np.bincount(rows.group, wanted - 0.5) > _MANY_ROWS)[rows.group]
    wanted |= rows.matrix[:, : len(guess)] @ guess > _NEARLY * rows.bound
    z, again = np.zeros(len(target.ideal)), np.ones(target.group.max() + 1, dtype=bool)
    while again.any():
        variables, some = again[target.group], rows.only(wanted & again[rows.group])
        z[variables] = _solve(target.only(variables), some._replace(matrix=some.matrix[:, variables]), clock)
        used = rows.matrix @ z
        again = np.bincount(rows.group, ~wanted & (used > rows.bound + _ACTIVE), len(again)) > 0
        wanted |= used > _NEARLY * rows.bound
    return z


def _solve(target: Target, rows: Constraints, clock: Clock) -> Floats:
    if not len(rows.bound):
        return target.clip(target.ideal)
    rows = rows.only(np.argsort(~rows.is_equality, kind="stable"))
    identity, equalities = sparse.eye_array(len(target.ideal), format="csr"), int(rows.is_equality.sum())
    matrix = sparse.vstack([rows.matrix, identity, -identity], format="csr").tocsc()
    cones = [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(matrix.shape[0] - equalities)]
    bound, settings = np.concatenate([rows.bound, target.upper, -target.lower]), _settings(rows)
    problem = 2 * identity.tocsc(), -2 * target.ideal, matrix, bound, cones
    # Refining each step takes a third of the time, and is seldom needed to meet the same tolerances.
    for refines in (False, True):
        settings.iterative_refinement_enable, settings.time_limit = refines, clock.seconds_left()
        found = clarabel.DefaultSolver(*problem, settings).solve()
        if found.status == clarabel.SolverStatus.Solved:
            break
    if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        clock.seconds_left()
        raise SolverFailure(f"Clarabel could not share out the ties ({found.status})")
    return _polished(target, rows, target.clip(np.array(found.x)), np.array(found.z[: len(rows.bound)]) / 2)


def _settings(rows: Constraints) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    # Many long rows in one group, as when trades cross a city, give a dense factor. Only then does the
    # supernodal factorisation repay its set-up.
    if np.bincount(rows.group, np.diff(rows.matrix.indptr) >= _LONG_ROW).max() >= _DENSE_FROM:
        settings.direct_solve_method, settings.max_threads = "faer", 1
    else:
        settings.direct_solve_method = "qdldl"
    return settings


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
