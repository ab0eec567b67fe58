"""Solve a CVXPY linear program with HiGHS, from the vertex at which a similar one ended.

A round changes only a few rows, so that vertex is a few pivots from the next optimum. CVXPY's own call to
HiGHS cannot carry a basis from one problem to another, so this is a custom solver that can.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import highspy
import numpy as np
from cvxpy.reductions.solvers.conic_solvers.highs_conif import HIGHS

from app.clearing.check.problem.clock import Clock
from app.grid.network import Floats, Ints
from app.grid.topology import Bools

_AT_LOWER, _BASIC, _AT_UPPER = range(3)
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)])
_TIGHT = 1e-7
_DEVEX = 1


class SolverFailure(Exception):
    """A solver found no optimum."""


class Vertex(NamedTuple):
    """One variable's share of a vertex."""

    value: Floats
    is_basic: Bools

    def only(self, chosen: Ints) -> "Vertex":
        return Vertex(self.value[chosen], self.is_basic[chosen])


def solve(problem: Any, start: Sequence[tuple[Any, Vertex]], clock: Clock) -> list[Bools]:
    """Returns which entries are basic at the optimum, for each variable of `start`."""
    # Presolve costs these small programs more than it saves, but can rescue a badly scaled one.
    for presolve in (False, True):
        solver = _Highs(start, presolve, clock)
        try:
            problem.solve(solver=solver)
        except (cp.SolverError, ValueError) as error:
            outcome = str(error)
        else:
            return solver.is_basic
    clock.seconds_left()
    raise SolverFailure(f"HiGHS found no optimum of the network check ({outcome})")


class _Highs(HIGHS):  # type: ignore[misc]
    def __init__(self, start: Sequence[tuple[Any, Vertex]], presolve: bool, clock: Clock) -> None:
        self._start, self._presolve, self._clock = start, presolve, clock
        self.is_basic: list[Bools] = []

    def name(self) -> str:
        return "HIGHS_FROM_A_VERTEX"

    def solve_via_data(self, data: dict[str, Any], *_: Any, **__: Any) -> dict[str, Any]:
        highs, first = _loaded(data, self._clock), data[cp.settings.PARAM_PROB].var_id_to_col
        columns = [first[variable.id] + np.arange(variable.size) for variable, _ in self._start]
        if not self._presolve:
            highs.setOptionValue("presolve", "off")
            # For so few pivots, exact steepest-edge weights cost more than they save.
            highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
            highs.setBasis(_basis(data, columns, [vertex for _, vertex in self._start]))
        highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise cp.SolverError(highs.modelStatusToString(status))
        basic = highs.getBasicVariables()[1]
        self.is_basic = [np.isin(own, basic) for own in columns]
        found = {"solution": highs.getSolution(), "info": highs.getInfo(), "run_time": highs.getRunTime()}
        return found | {"model_status": status.name}


def _loaded(data: dict[str, Any], clock: Clock) -> highspy.Highs:
    highs, matrix = highspy.Highs(), data["A"].tocsc()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", clock.seconds_left())
    rows, columns = matrix.shape
    highs.passModel(
        *(columns, rows, matrix.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0),
        *(data["c"], data["lower_bounds"], data["upper_bounds"]),
        *(np.where(_is_equality(data), data["b"], -np.inf), data["b"]),
        *(matrix.indptr, matrix.indices, matrix.data, np.zeros(columns, dtype=np.int32)),
    )
    return highs


def _basis(data: dict[str, Any], columns: list[Ints], vertices: list[Vertex]) -> highspy.HighsBasis:
    """The rows that the vertex touches stay active. HiGHS mends a basis that has too few or too many."""
    value, is_basic = data["lower_bounds"].copy(), np.zeros(len(data["c"]), dtype=bool)
    for own, vertex in zip(columns, vertices, strict=True):
        value[own], is_basic[own] = vertex
    at_bound = np.where(2 * value > data["lower_bounds"] + data["upper_bounds"], _AT_UPPER, _AT_LOWER)
    touched = _is_equality(data) | (np.abs(data["A"] @ value - data["b"]) < _TIGHT)
    basis = highspy.HighsBasis()
    basis.col_status = _STATUSES[np.where(is_basic, _BASIC, at_bound)].tolist()
    basis.row_status = _STATUSES[np.where(touched, _AT_UPPER, _BASIC)].tolist()
    return basis


def _is_equality(data: dict[str, Any]) -> Bools:
    return np.asarray(np.arange(len(data["b"])) < data["dims"].zero)
