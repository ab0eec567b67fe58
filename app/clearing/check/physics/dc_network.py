"""The DC model, as the check sees it."""

import numpy as np
from scipy import sparse

from app.clearing.check.physics.families import Family, degrees_per_kw
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.physics.models import from_either
from app.clearing.check.physics.substations import (
    held_dc_model,
)
from app.grid.dc import DcFlow, dc_model
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import scale_rows
from app.grid.topology import Sparse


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
        slopes = from_either(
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
        slopes = from_either(
            self.is_local[columns],  # where, with no losses, holding the high side is exact
            lambda some: held_dc_model(self.table.network).flow_sensitivities(branches[some]),
            lambda some: self._model.flow_sensitivities(branches[some]),
        )
        return scale_rows(slopes, direction)

    def _exchange_slopes(self, columns: Ints) -> Sparse:
        direction = np.where(self.table.family[columns] == Family.IMPORT, 1.0, -1.0)
        return scale_rows(self._model.import_sensitivities(self.table.element[columns]), direction)
