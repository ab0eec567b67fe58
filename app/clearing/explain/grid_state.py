"""The figures of the published schedules' power flows: at each element, and their extremes."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.clearing.block import (
    GridState,
    GridSummary,
    LimitState,
    PhaseState,
    ThreePhaseState,
    WorstCaseSummary,
)
from app.clearing.check.physics.families import Family
from app.clearing.check.problem.loads import GENERATION, LOAD
from app.clearing.explain.findings import Findings
from app.grid.network import CUT_OFF, Floats
from app.market.amounts import MILLION


class GridFigures:
    """Of every block of a stack."""

    def __init__(self, found: Findings) -> None:
        self.found, self.table, self.model = found, found.table, found.criteria.ac.model
        self._hours = found.loads.milliwh_per_kw / MILLION
        self._by_phase = self._phase_figures()
        self._whole = self._whole_figures(self._by_phase)
        self._losses_kw = self.model.losses_kw(found.ac)
        supplied = np.isin(self.table.node, self.table.network.buses.node) | (
            self.table.family == Family.CURRENT
        )
        self._columns = {
            family: np.flatnonzero((self.table.family == family) & supplied) for family in Family
        }

    def state(self, block: int, limits: list[LimitState]) -> GridState:
        figures = {name: values[block].tolist() for name, values in self._whole.items()}
        return GridState(**figures, limits=limits, three_phase=self._three_phase(block))

    def summary(self, block: int, limits: list[LimitState]) -> GridSummary:
        secure = all(limit.state != "broken" for limit in limits)
        own = self._extremes(self.found.as_scheduled[block], self._losses_kw[block], secure)
        if not self.found.may_fall_short:
            return GridSummary(**vars(own))
        worst = self.found.worst_cases[-1]
        losses_kw = self._losses_in_outcomes[worst.cases_of(block)].max()
        in_worst_case = self._extremes(self.found.at_worst[block], losses_kw, secure)
        return GridSummary(
            **vars(own) | {"secure": own.secure and in_worst_case.secure}, worst_case=in_worst_case
        )

    @cached_property
    def _losses_in_outcomes(self) -> Floats:
        return np.asarray(self.model.losses_kw(self.found.worst_cases[-1].flow))

    def _extremes(self, readings: Floats, losses_kw: float, secure: bool) -> WorstCaseSummary:
        if np.isnan(losses_kw):
            return WorstCaseSummary(False, None, None, None, None)
        highest = {family: readings[columns] for family, columns in self._columns.items()}
        unbalance = highest[Family.UNBALANCE]
        return WorstCaseSummary(
            secure=secure,
            v_min_pu=round(-float(highest[Family.UNDERVOLTAGE].max()), 6),
            v_max_pu=round(float(highest[Family.OVERVOLTAGE].max()), 6),
            max_loading_percent=round(float(highest[Family.CURRENT].max(initial=0)), 4),
            losses_kwh=round(float(losses_kw) * self._hours, 6) + 0.0,
            max_unbalance_percent=round(float(unbalance.max()), 4) if len(unbalance) else None,
        )

    def _three_phase(self, block: int) -> ThreePhaseState | None:
        if self.table.phase_count == 1:
            return None
        a, b, c = (
            PhaseState(**{name: values[block, :, phase].tolist() for name, values in self._by_phase.items()})
            for phase in range(3)
        )
        unbalance = self.found.as_scheduled[block, None, self.table.family == Family.UNBALANCE]
        return ThreePhaseState(a, b, c, self._at_buses(unbalance.reshape(1, -1, 1)).ravel().tolist())

    def _phase_figures(self) -> dict[str, Floats]:
        """By block, element and phase."""
        found, ac = self.found, self.found.ac

        def phased(flat: NDArray[Any]) -> NDArray[Any]:
            return flat.reshape(len(flat), flat.shape[1] // self.table.phase_count, self.table.phase_count)

        exchange_kva, injected_kva = phased(self.model.import_kva(ac)), found.loads.bus_power_kva()
        return {
            "bus_injection_kw": injected_kva.real,
            "bus_reactive_kvar": 0.0 - injected_kva.imag,
            "bus_v_pu": self._at_buses(phased(np.abs(ac.voltage_pu))),
            "bus_angle_deg": self._at_buses(phased(np.degrees(np.angle(ac.voltage_pu)))),
            "branch_flow_kw": phased(self.model.branch_flow_kw(ac)),
            "branch_loading_percent": phased(found.as_scheduled[:, self.table.family == Family.CURRENT]),
            "exchange_import_kw": exchange_kva.real,
            "exchange_import_kvar": exchange_kva.imag,
        }

    def _whole_figures(self, by_phase: dict[str, Floats]) -> dict[str, Floats]:
        loads, dc, limits, voltage_pu = (
            self.found.loads,
            self.found.dc,
            self.table.limits,
            by_phase["bus_v_pu"],
        )
        furthest = np.abs(voltage_pu - (limits.v_min_pu + limits.v_max_pu) / 2).argmax(axis=2, keepdims=True)
        return {
            "bus_load_kw": loads.energy_milliwh[:, LOAD] / loads.milliwh_per_kw,
            "bus_generation_kw": loads.energy_milliwh[:, GENERATION] / loads.milliwh_per_kw,
            "bus_reactive_kvar": loads.reactive_millivarh / loads.milliwh_per_kw,
            "bus_v_pu": np.take_along_axis(voltage_pu, furthest, axis=2)[..., 0],
            "bus_angle_deg": by_phase["bus_angle_deg"][..., 0],
            "bus_dc_angle_deg": self._at_buses(np.degrees(dc.angle_rad)[..., None])[..., 0],
            "branch_flow_kw": by_phase["branch_flow_kw"].sum(axis=2),
            "branch_dc_flow_kw": dc.flow_kw,
            "branch_loading_percent": by_phase["branch_loading_percent"].max(axis=2),
            "exchange_import_kw": by_phase["exchange_import_kw"].sum(axis=2),
            "exchange_import_kvar": by_phase["exchange_import_kvar"].sum(axis=2),
        }

    def _at_buses(self, at_nodes: Floats) -> Floats:
        node = self.table.network.buses.node
        return np.where((node == CUT_OFF)[:, None], np.nan, at_nodes[:, node])
