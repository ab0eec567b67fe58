"""The network models, as the check sees them: each reads its own columns of the `LimitTable`."""

from collections.abc import Callable
from copy import copy
from typing import Any, Protocol, Self

import numpy as np
from scipy import sparse

from app.clearing.check.physics.families import Family, degrees_per_kw
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.physics.substations import (
    held_ac_model,
    held_dc_model,
    held_three_phase_model,
    substations,
)
from app.grid.ac import AcFlow, ac_model
from app.grid.circuit import CircuitModel
from app.grid.dc import DcFlow, dc_model
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import scale_rows
from app.grid.three_phase import ThreePhaseModel, three_phase_model
from app.grid.topology import Bools, Sparse, parts

_SLOPES_AT_ONCE = 500_000


class NetworkModel(Protocol):
    table: LimitTable
    columns: slice
    is_local: Bools  # by column of the table: its slopes cover only its own substation

    def flow(self, power_kva: Complexes) -> Any:
        """Of injections by case and terminal."""

    def read(self, flow: Any) -> Floats:
        """By case and own column. NaN throughout a case with no solution."""

    def slopes(self, flow: Any, case: Ints, columns: Ints, at: Ints | None = None) -> Sparse:
        """How these readings move per kW injected at each terminal, or at least at those of `at`."""


def slope_batches(model: NetworkModel, columns: Ints, at: Ints | None = None) -> list[Ints]:
    """Positions in `columns`, few enough at a time. A slope is dense over its substation, or its part."""
    table, node = model.table, model.table.node[columns]
    local, whole = (
        np.bincount(piece)[piece[node]] for piece in (substations(table.network).piece, parts(table.network))
    )
    length = np.where(model.is_local[columns], local, whole) * table.phase_count
    batch = np.cumsum(length if at is None else np.minimum(length, 4 * len(at))) // _SLOPES_AT_ONCE
    return [np.flatnonzero(batch == number) for number in np.unique(batch)]


def _either(chosen: Bools, if_so: Callable[[Bools], Sparse], if_not: Callable[[Bools], Sparse]) -> Sparse:
    """Each row from one of two sources, which are told the rows that they are to give."""
    if not chosen.any():
        return if_not(~chosen)
    if chosen.all():
        return if_so(chosen)
    rows = sparse.vstack([if_not(~chosen), if_so(chosen)], format="csr")
    return rows[np.argsort(np.argsort(chosen, kind="stable"))]


class DcNetwork:
    """Equations (13)–(18). They see only the sum of a node's phases."""

    def __init__(self, table: LimitTable) -> None:
        self.table, self.columns = table, slice(0, table.first_ac)
        self.is_local = table.is_local
        self._model, self._degrees_per_kw = dc_model(table.network), degrees_per_kw(table.network)

    def flow(self, power_kva: Complexes) -> DcFlow:
        shape = len(power_kva), self.table.network.node_count, self.table.phase_count
        return self._model.flow(power_kva.real.reshape(shape).sum(axis=2))

    def read(self, flow: DcFlow) -> Floats:
        flow_kw = np.abs(flow.flow_kw)
        return np.hstack([flow_kw, flow_kw * self._degrees_per_kw, -flow.import_kw, flow.import_kw])

    def slopes(self, flow: DcFlow, case: Ints, columns: Ints, at: Ints | None = None) -> Sparse:
        slopes = _either(
            self.table.family[columns] > Family.ANGLE,
            lambda some: self._exchange_slopes(columns[some]),
            lambda some: self._branch_slopes(flow, case[some], columns[some]),
        )
        if self.table.phase_count == 1:
            return slopes
        return sparse.csr_array(sparse.kron(slopes, np.ones((1, self.table.phase_count)), format="csr"))

    def _branch_slopes(self, flow: DcFlow, case: Ints, columns: Ints) -> Sparse:
        branches = self.table.element[columns]
        unit = np.where(self.table.family[columns] == Family.ANGLE, self._degrees_per_kw[branches], 1)
        direction = np.copysign(unit, flow.flow_kw[case, branches])
        slopes = _either(
            self.is_local[columns],  # where, with no losses, holding the high side is exact
            lambda some: held_dc_model(self.table.network).flow_sensitivities(branches[some]),
            lambda some: self._model.flow_sensitivities(branches[some]),
        )
        return scale_rows(slopes, direction)

    def _exchange_slopes(self, columns: Ints) -> Sparse:
        direction = np.where(self.table.family[columns] == Family.IMPORT, 1.0, -1.0)
        return scale_rows(self._model.import_sensitivities(self.table.element[columns]), direction)


class BalancedNetwork:
    """The voltages and currents of a balanced power flow."""

    def __init__(self, table: LimitTable) -> None:
        self.table, self.columns = table, slice(table.first_ac, len(table))
        self.model, self.is_local = self._model(), table.is_local

    def without_holding(self) -> Self:
        """The same model, with every slope over the whole network."""
        exact = copy(self)
        exact.is_local = np.zeros_like(self.is_local)
        return exact

    def flow(self, power_kva: Complexes) -> AcFlow:
        return self.model.flow(power_kva)

    def read(self, flow: AcFlow) -> Floats:
        voltage_pu = np.abs(flow.voltage_pu)
        return np.hstack([-voltage_pu, voltage_pu, self.model.loading_percent(flow)])

    def slopes(self, flow: AcFlow, case: Ints, columns: Ints, at: Ints | None = None) -> Sparse:
        probes = self._probes(flow, case, columns)
        slopes = _either(
            self.is_local[columns],
            lambda some: self._held_model().sensitivities(flow, case[some], probes[some], at),
            lambda some: self.model.sensitivities(flow, case[some], probes[some], at),
        )
        return scale_rows(slopes, np.where(self.table.family[columns] == Family.UNDERVOLTAGE, -1, 1))

    def _model(self) -> CircuitModel:
        return ac_model(self.table.network)

    def _held_model(self) -> CircuitModel:
        return held_ac_model(self.table.network)

    def _probes(self, flow: AcFlow, case: Ints, columns: Ints) -> Ints:
        table = self.table
        probes = table.element[columns] * table.phase_count + np.maximum(table.phase[columns], 0)
        current = table.family[columns] == Family.CURRENT
        probes[current] = self.model.loading_probes(flow, case[current], probes[current])
        return np.asarray(probes)


class ThreePhaseNetwork(BalancedNetwork):
    """Each phase's voltages and currents, and each node's unbalance."""

    model: ThreePhaseModel

    def read(self, flow: AcFlow) -> Floats:
        return np.hstack([super().read(flow), self.model.unbalance_percent(flow)])

    def _model(self) -> ThreePhaseModel:
        return three_phase_model(self.table.network)

    def _held_model(self) -> CircuitModel:
        return held_three_phase_model(self.table.network)

    def _probes(self, flow: AcFlow, case: Ints, columns: Ints) -> Ints:
        probes, unbalance = (
            super()._probes(flow, case, columns),
            self.table.family[columns] == Family.UNBALANCE,
        )
        probes[unbalance] = self.model.unbalance_probes(self.table.element[columns[unbalance]])
        return probes
