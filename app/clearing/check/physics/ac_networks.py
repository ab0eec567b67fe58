"""The balanced and the three-phase power flow, as the check sees them."""

from copy import copy
from typing import Self

import numpy as np

from app.clearing.check.physics.families import Family
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.physics.models import from_either
from app.clearing.check.physics.substations import (
    held_ac_model,
    held_three_phase_model,
)
from app.grid.ac import AcFlow, ac_model
from app.grid.circuit import CircuitModel
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import scale_rows
from app.grid.three_phase import ThreePhaseModel, three_phase_model
from app.grid.topology import Sparse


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
        slopes = from_either(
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
