"""pandapower's unbalanced power flow of a stored network: the judge of the three-phase check."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandapower as pp

from app.grid.document import Document, ExternalGrid, Impedance, Line, Transformer
from app.grid.reference import Readings, ReferenceFlow
from app.grid.vector_groups import UnsupportedVectorGroup, has_zero_sequence, modelled_group

_NO_MAGNETISING_PERCENT = 1e10
_IDEAL_SOURCE = {"s_sc_max_mva": 1e9, "rx_max": 0.1, "x0x_max": 1.0, "r0x0_max": 0.1}
_MAX_ITERATIONS = 200


class ThreePhaseReference(ReferenceFlow):
    """Its voltages and loadings are named as in `bus 17 phase a`. Raises UnsupportedVectorGroup."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        net, given = self.net, self._given
        _fill(net.line, [_line(line) for line in given.line])
        _fill(net.trafo, [_transformer(trafo) for trafo in given.trafo])
        _fill(net.impedance, [_impedance(row) for row in given.impedance])
        _fill(net.ext_grid, [_source(grid) for grid in given.ext_grid])
        net.switch["z_ohm"] *= 3  # `runpp_3ph` leaves a switch on the balanced flow's base
        net.sgen = net.sgen.iloc[:0]
        net.asymmetric_sgen = net.asymmetric_sgen.reindex(net.bus.index).assign(
            bus=net.bus.index, scaling=1.0, in_service=True, type="wye"
        )

    def run(self, injection_kva: Mapping[int, complex]) -> Readings | None:
        """Of balanced powers."""
        return self.run_phases({bus: [kva / 3] * 3 for bus, kva in injection_kva.items()})

    def run_phases(self, injection_kva: Mapping[int, Sequence[complex]]) -> Readings | None:
        """From what each bus injects on a, b and c. None where the flow has no solution."""
        net = self.net
        power_mva = np.array([injection_kva.get(bus.index, (0, 0, 0)) for bus in self._given.bus]) / 1e3
        for phase, column in zip("abc", power_mva.T, strict=True):
            net.asymmetric_sgen[f"p_{phase}_mw"] = column.real
            net.asymmetric_sgen[f"q_{phase}_mvar"] = column.imag
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")  # it divides by the voltages of dead buses
                pp.runpp_3ph(net, numba=False, max_iteration=_MAX_ITERATIONS)
        except pp.LoadflowNotConverged:
            return None
        readings = Readings(
            self._by_phase("bus", "vm_{}_pu"),
            self._by_phase("line", "loading_{}_percent") | self._by_phase("trafo", "loading_{}_percent"),
            self._named("bus", net.res_bus_3ph.unbalance_percent),
        )
        return readings if readings.voltage_pu else None

    def _by_phase(self, table: str, column: str) -> dict[str, float]:
        return {
            f"{element} phase {phase}": value
            for phase in "abc"
            for element, value in self._named(
                table, self.net[f"res_{table}_3ph"][column.format(phase)]
            ).items()
        }


def _fill(table: Any, rows: list[dict[str, Any]]) -> None:
    for column in rows[0] if rows else ():
        table[column] = [row[column] for row in rows]


def _either(given: float | None, assumed: float) -> float:
    return assumed if given is None else given


def _line(line: Line) -> dict[str, Any]:
    r0, x0 = line.r0_ohm_per_km, line.x0_ohm_per_km
    return {
        "r0_ohm_per_km": _either(r0 if r0 or x0 else None, 4 * line.r_ohm_per_km),
        "x0_ohm_per_km": _either(x0 if r0 or x0 else None, 4 * line.x_ohm_per_km),
        "c0_nf_per_km": _either(line.c0_nf_per_km, line.c_nf_per_km),
    }


def _transformer(trafo: Transformer) -> dict[str, Any]:
    if (group := modelled_group(trafo)) is None:
        raise UnsupportedVectorGroup({f"transformer {trafo.index}": trafo.vector_group or ""})
    given, vk0_percent = has_zero_sequence(trafo), trafo.vk0_percent or trafo.vk_percent
    return {
        "vector_group": group,
        "vk0_percent": vk0_percent,
        # pandapower takes a zero for a blank, and divides by both of the leakage's shares.
        "vkr0_percent": min(abs(vk0_percent), (given and trafo.vkr0_percent) or trafo.vkr_percent),
        "si0_hv_partial": np.clip(_either(trafo.si0_hv_partial, 0.9), 1e-9, 1 - 1e-9),
        "mag0_percent": (given and trafo.mag0_percent) or _NO_MAGNETISING_PERCENT,
        "mag0_rx": trafo.mag0_rx or 0.0,
        "rn_ohm": trafo.rn_ohm or 0.0,
        "xn_ohm": trafo.xn_ohm or 0.0,
    }


def _impedance(row: Impedance) -> dict[str, Any]:
    columns = dict.fromkeys(["gf0_pu", "bf0_pu", "gt0_pu", "bt0_pu"], 0.0)
    for way in ("ft", "tf"):
        zero, positive = ([getattr(row, f"{part}{way}{suffix}_pu") for part in "rx"] for suffix in ("0", ""))
        r, x = zero if any(zero) else positive
        columns |= {f"r{way}0_pu": r or 0.0, f"x{way}0_pu": x or 0.0}
    return columns


def _source(grid: ExternalGrid) -> dict[str, Any]:
    given = {column: getattr(grid, column) for column in _IDEAL_SOURCE}
    return given if None not in given.values() and grid.s_sc_max_mva and grid.x0x_max else _IDEAL_SOURCE
