"""pandapower's unbalanced power flow of a stored network: the judge of the three-phase check."""

import math
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandapower as pp

from app.grid.assumptions import has_sequence_impedances
from app.grid.document import Document, ExternalGrid, Impedance, Line, Switch, Transformer
from app.grid.network import Complexes
from app.grid.reference.flow import Readings, ReferenceFlow, merged
from app.grid.vector_groups import (
    UnsupportedVectorGroup,
    has_zero_sequence,
    modelled_group,
    unsupported_transformers,
)

_NO_MAGNETISING_PERCENT = 1e10
_IDEAL_SOURCE = {"s_sc_max_mva": 1e9, "rx_max": 0.1, "x0x_max": 1.0, "r0x0_max": 0.1}
_MAX_ITERATIONS = 20, 60
_PLAUSIBLE_PU = 0.3, 2.0


class ThreePhaseReference(ReferenceFlow):
    """Its voltages and loadings are named as in `bus 17 phase a`. Raises UnsupportedVectorGroup."""

    def __init__(self, document: Document, copies: int = 1) -> None:
        if unsupported := unsupported_transformers(document):
            raise UnsupportedVectorGroup(unsupported)
        super().__init__(document, copies)
        net, given = self.net, self._given
        _fill(net.line, [_line(line) for line in given.line] * copies)
        _fill(net.trafo, [_transformer(trafo) for trafo in given.trafo] * copies)
        _fill(net.impedance, [_impedance(row) for row in given.impedance] * copies)
        _fill(net.ext_grid, [_source(grid) for grid in given.ext_grid] * copies)
        net.asymmetric_sgen = net.asymmetric_sgen.reindex(net.bus.index).assign(
            bus=net.bus.index, scaling=1.0, in_service=True, type="wye"
        )

    def _modelled(self, given: Document) -> Document:
        """`runpp_3ph` gives no current for a switch, so those with an impedance become lines."""
        live = {bus.index for bus in given.bus if bus.in_service}
        wired = {
            row.index: row
            for row in given.switch
            if row.et == "b" and row.closed and row.z_ohm and {row.bus, row.element} <= live
        }
        self._names["line"] += [f"switch {index}" for index in wired]
        first = max((line.index for line in given.line), default=0) + 1
        lines = [_as_line(switch, index) for index, switch in enumerate(wired.values(), first)]
        others = [row for row in given.switch if row.index not in wired]
        return given.model_copy(update={"line": given.line + lines, "switch": others})

    def _solve(self, power_mva: Complexes) -> list[Readings]:
        net = self.net
        for phase, column in zip("abc", power_mva.T, strict=True):
            net.asymmetric_sgen[f"p_{phase}_mw"] = column.real
            net.asymmetric_sgen[f"q_{phase}_mvar"] = column.imag
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # it divides by the voltages of dead buses
            _run_until_settled(net)
        voltages = merged(self._by_phase("bus", "vm_{}_pu"))
        if not all(voltages):
            raise pp.LoadflowNotConverged  # it stops on NaN as if it had converged
        loadings = [
            part for table in ("line", "trafo") for part in self._by_phase(table, "loading_{}_percent")
        ]
        unbalances = self._named(self._names["bus"], net.res_bus_3ph.unbalance_percent)
        return list(map(Readings, voltages, merged(loadings), unbalances))

    def _by_phase(self, table: str, column: str) -> list[list[dict[str, float]]]:
        results = self.net[f"res_{table}_3ph"]
        return [
            self._named(
                [f"{name} phase {phase}" for name in self._names[table]], results[column.format(phase)]
            )
            for phase in "abc"
        ]


def _run_until_settled(net: Any) -> None:
    """One limit bounds both of pandapower's loops, so a high one is slow to give up on a collapse."""
    for most in _MAX_ITERATIONS:
        with suppress(pp.LoadflowNotConverged):
            pp.runpp_3ph(net, numba=False, max_iteration=most)
            return
        voltages = net.res_bus_3ph[["vm_a_pu", "vm_b_pu", "vm_c_pu"]].stack().dropna()
        if not voltages.between(*_PLAUSIBLE_PU).all():
            break
    raise pp.LoadflowNotConverged


def _as_line(switch: Switch, index: int) -> Line:
    x_ohm = (switch.z_ohm or 0) / math.sqrt(5)  # pandapower gives a switch an R/X of 2
    ohms = {
        "r_ohm_per_km": 2 * x_ohm,
        "x_ohm_per_km": x_ohm,
        "r0_ohm_per_km": 2 * x_ohm,
        "x0_ohm_per_km": x_ohm,
    }
    ends = {"from_bus": switch.bus, "to_bus": switch.element}
    return Line.model_validate({"index": index, "length_km": 1, "max_i_ka": switch.in_ka, **ends, **ohms})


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
    given, vk0_percent = has_zero_sequence(trafo), trafo.vk0_percent or trafo.vk_percent
    return {
        "vector_group": modelled_group(trafo),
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
    return given if has_sequence_impedances(grid) else _IDEAL_SOURCE
