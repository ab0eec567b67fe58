"""The network models, as the check sees them: each reads its own columns of the `LimitTable`."""

from typing import Any, Protocol

import numpy as np
from scipy import sparse

from app.clearing.check.physics.families import Family, degrees_per_kw
from app.clearing.check.physics.limits import LimitTable
from app.grid.ac import AcFlow, ac_model
from app.grid.dc import DcFlow, dc_model
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import scale_rows
from app.grid.topology import Sparse, parts


class NetworkModel(Protocol):
    table: LimitTable
    columns: slice

    def flow(self, power_kva: Complexes) -> Any:
        """Of injections by case and terminal."""

    def read(self, flow: Any) -> Floats:
        """By case and own column. NaN throughout a case with no solution."""

    def slopes(self, flow: Any, case: Ints, columns: Ints) -> Sparse:
        """How these readings move per kW injected at each terminal."""


class DcNetwork:
    """Equations (13)–(18)."""

    def __init__(self, table: LimitTable) -> None:
        self.table, self.columns = table, slice(0, table.first_ac)
        self._model, self._degrees_per_kw = dc_model(table.network), degrees_per_kw(table.network)

    def flow(self, power_kva: Complexes) -> DcFlow:
        return self._model.flow(power_kva.real)

    def read(self, flow: DcFlow) -> Floats:
        flow_kw = np.abs(flow.flow_kw)
        return np.hstack([flow_kw, flow_kw * self._degrees_per_kw, np.abs(flow.import_kw)])

    def slopes(self, flow: DcFlow, case: Ints, columns: Ints) -> Sparse:
        on_branch = self.table.family[columns] != Family.EXCHANGE
        slopes = self._branch_slopes(flow, case[on_branch], columns[on_branch])
        if on_branch.all():
            return slopes
        exchanges = self._exchange_slopes(flow, case[~on_branch], columns[~on_branch])
        return sparse.vstack([slopes, exchanges], format="csr")[
            np.argsort(np.argsort(~on_branch, kind="stable"))
        ]

    def _branch_slopes(self, flow: DcFlow, case: Ints, columns: Ints) -> Sparse:
        branches = self.table.element[columns]
        unit = np.where(self.table.family[columns] == Family.ANGLE, self._degrees_per_kw[branches], 1)
        direction = np.copysign(unit, flow.flow_kw[case, branches])
        return scale_rows(self._model.flow_sensitivities(branches), direction)

    def _exchange_slopes(self, flow: DcFlow, case: Ints, columns: Ints) -> Sparse:
        grids = self.table.element[columns]
        return scale_rows(
            self._model.import_sensitivities(grids), np.copysign(1, flow.import_kw[case, grids])
        )


class AcNetwork:
    """The voltages and currents of a full power flow."""

    def __init__(self, table: LimitTable) -> None:
        self.table, self.columns = table, slice(table.first_ac, len(table))
        self.model = ac_model(table.network)

    def flow(self, power_kva: Complexes) -> AcFlow:
        return self.model.flow(power_kva)

    def read(self, flow: AcFlow) -> Floats:
        voltage_pu = np.abs(flow.voltage_pu)
        return np.hstack([-voltage_pu, voltage_pu, self.model.loading_percent(flow)])

    def slopes(self, flow: AcFlow, case: Ints, columns: Ints) -> Sparse:
        family, probes = self.table.family[columns], self.table.element[columns]
        current = family == Family.CURRENT
        probes[current] = self.model.loading_probes(flow, case[current], probes[current])
        slopes = self.model.sensitivities(flow, case, probes)
        return scale_rows(slopes, np.where(family == Family.UNDERVOLTAGE, -1, 1))

    def slope_lengths(self, columns: Ints) -> Ints:
        """How many terminals can move each of these readings."""
        part, branches = parts(self.table.network), self.table.network.branches
        size = np.bincount(part)[part]
        of_branch = np.maximum(size[branches.from_node], size[branches.to_node])
        return np.asarray(np.concatenate([size, size, of_branch])[columns - self.table.first_ac])
