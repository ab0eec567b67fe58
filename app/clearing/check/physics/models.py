"""The network models, as the check sees them: each reads its own columns of the `LimitTable`."""

from typing import Any, Protocol

import numpy as np
from scipy import sparse

from app.clearing.check.physics.families import Family, degrees_per_kw
from app.clearing.check.physics.limits import LimitTable
from app.grid.ac import AcFlow, ac_model
from app.grid.circuit import CircuitModel
from app.grid.dc import DcFlow, dc_model
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import scale_rows
from app.grid.three_phase import ThreePhaseModel, three_phase_model
from app.grid.topology import Sparse, parts

_SLOPES_AT_ONCE = 500_000


class NetworkModel(Protocol):
    table: LimitTable
    columns: slice

    def flow(self, power_kva: Complexes) -> Any:
        """Of injections by case and terminal."""

    def read(self, flow: Any) -> Floats:
        """By case and own column. NaN throughout a case with no solution."""

    def slopes(self, flow: Any, case: Ints, columns: Ints, at: Ints | None = None) -> Sparse:
        """How these readings move per kW injected at each terminal, or at least at those of `at`."""


def slope_batches(table: LimitTable, columns: Ints) -> list[Ints]:
    """Positions in `columns`, few enough at a time. A slope is dense over its part of the network."""
    part = parts(table.network)
    batch = np.cumsum(np.bincount(part)[part[table.node[columns]]] * table.phase_count) // _SLOPES_AT_ONCE
    return [np.flatnonzero(batch == number) for number in np.unique(batch)]


class DcNetwork:
    """Equations (13)–(18). They see only the sum of a node's phases."""

    def __init__(self, table: LimitTable) -> None:
        self.table, self.columns = table, slice(0, table.first_ac)
        self._model, self._degrees_per_kw = dc_model(table.network), degrees_per_kw(table.network)

    def flow(self, power_kva: Complexes) -> DcFlow:
        shape = len(power_kva), self.table.network.node_count, self.table.phase_count
        return self._model.flow(power_kva.real.reshape(shape).sum(axis=2))

    def read(self, flow: DcFlow) -> Floats:
        flow_kw = np.abs(flow.flow_kw)
        return np.hstack([flow_kw, flow_kw * self._degrees_per_kw, -flow.import_kw, flow.import_kw])

    def slopes(self, flow: DcFlow, case: Ints, columns: Ints, at: Ints | None = None) -> Sparse:
        on_branch = self.table.family[columns] <= Family.ANGLE
        slopes = self._branch_slopes(flow, case[on_branch], columns[on_branch])
        if not on_branch.all():
            slopes = sparse.vstack([slopes, self._exchange_slopes(columns[~on_branch])], format="csr")
            slopes = slopes[np.argsort(np.argsort(~on_branch, kind="stable"))]
        if self.table.phase_count == 1:
            return slopes
        return sparse.csr_array(sparse.kron(slopes, np.ones((1, self.table.phase_count)), format="csr"))

    def _branch_slopes(self, flow: DcFlow, case: Ints, columns: Ints) -> Sparse:
        branches = self.table.element[columns]
        unit = np.where(self.table.family[columns] == Family.ANGLE, self._degrees_per_kw[branches], 1)
        direction = np.copysign(unit, flow.flow_kw[case, branches])
        return scale_rows(self._model.flow_sensitivities(branches), direction)

    def _exchange_slopes(self, columns: Ints) -> Sparse:
        direction = np.where(self.table.family[columns] == Family.IMPORT, 1.0, -1.0)
        return scale_rows(self._model.import_sensitivities(self.table.element[columns]), direction)


class BalancedNetwork:
    """The voltages and currents of a balanced power flow."""

    def __init__(self, table: LimitTable) -> None:
        self.table, self.columns = table, slice(table.first_ac, len(table))
        self.model = self._model()

    def flow(self, power_kva: Complexes) -> AcFlow:
        return self.model.flow(power_kva)

    def read(self, flow: AcFlow) -> Floats:
        voltage_pu = np.abs(flow.voltage_pu)
        return np.hstack([-voltage_pu, voltage_pu, self.model.loading_percent(flow)])

    def slopes(self, flow: AcFlow, case: Ints, columns: Ints, at: Ints | None = None) -> Sparse:
        slopes = self.model.sensitivities(flow, case, self._probes(flow, case, columns), at)
        return scale_rows(slopes, np.where(self.table.family[columns] == Family.UNDERVOLTAGE, -1, 1))

    def _model(self) -> CircuitModel:
        return ac_model(self.table.network)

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

    def _probes(self, flow: AcFlow, case: Ints, columns: Ints) -> Ints:
        probes, unbalance = (
            super()._probes(flow, case, columns),
            self.table.family[columns] == Family.UNBALANCE,
        )
        probes[unbalance] = self.model.unbalance_probes(self.table.element[columns[unbalance]])
        return probes
