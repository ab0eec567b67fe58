"""pandapower's balanced flow, and what it reads by element."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandapower as pp

from app.grid.document import WINDING_KINDS, Document
from app.grid.fuses import with_fuses
from app.grid.network import Complexes
from app.grid.reference.net import in_service, side_by_side, to_pandapower

Injections = Mapping[int, Sequence[complex] | Complexes]  # kVA by bus, on the phases a, b and c
_KINDS = {
    "bus": "bus",
    "line": "line",
    "trafo": "transformer",
    "switch": "switch",
    "ext_grid": "external_grid",
}


class Readings(NamedTuple):
    """By element, as in `bus 17` or `line 3`. What is not energised is absent."""

    voltage_pu: dict[str, float]
    loading_percent: dict[str, float]
    unbalance_percent: Mapping[str, float] = MappingProxyType({})  # only in three phases


class ReferenceFlow:
    """pandapower's time goes mostly on each call, so `copies` of the network take many cases at once."""

    def __init__(self, document: Document, copies: int = 1) -> None:
        given = in_service(with_fuses(document))
        self._names = {
            table: [f"{kind} {row.index}" for row in getattr(given, table)] for table, kind in _KINDS.items()
        }
        self._names["bus"] = self._names["bus"][: len(document.bus)]  # without those that fuses added
        self._given, self._copies = self._modelled(given), copies
        self.net = to_pandapower(side_by_side(self._given, copies))
        pp.create_sgens(self.net, self.net.bus.index, 0.0)

    def run(self, injection_kva: Mapping[int, complex]) -> Readings | None:
        """Of balanced powers. None where the flow has no solution."""
        return self.run_phases({bus: [kva / 3] * 3 for bus, kva in injection_kva.items()})

    def run_phases(self, injection_kva: Injections) -> Readings | None:
        found = self.run_all([injection_kva])
        return found[0] if found else None

    def run_all(self, cases: Sequence[Injections]) -> list[Readings] | None:
        """None if any of them has no solution."""
        found: list[Readings] = []
        for first in range(0, len(cases), self._copies):
            try:
                found += self._solve(self._power_mva(cases[first : first + self._copies]))
            except pp.LoadflowNotConverged:
                return None
        return found[: len(cases)]

    def exchange_kw(self, injection_kva: Injections) -> dict[str, float]:
        """What each external grid supplies in the DC model, which has no losses."""
        self.net.sgen["p_mw"] = self._power_mva([injection_kva]).sum(axis=1).real
        pp.rundcpp(self.net, numba=False, trafo_model="pi")
        return self._named(self._names["ext_grid"], self.net.res_ext_grid.p_mw * 1e3)[0]

    def _modelled(self, given: Document) -> Document:
        return given

    def _power_mva(self, cases: Sequence[Injections]) -> Complexes:
        """A row for each bus of each copy, and a column for each phase."""
        place = {bus.index: at for at, bus in enumerate(self._given.bus)}
        power_kva = np.zeros((self._copies, len(place), 3), dtype=complex)
        for copy, case in zip(power_kva, cases, strict=False):
            for bus in case.keys() & place.keys():
                copy[place[bus]] = case[bus]
        return np.asarray(power_kva.reshape(-1, 3) / 1e3, dtype=complex)

    def _solve(self, power_mva: Complexes) -> list[Readings]:
        net, names = self.net, self._names
        net.sgen["p_mw"], net.sgen["q_mvar"] = power_mva.sum(axis=1).real, power_mva.sum(axis=1).imag
        pp.runpp(net, numba=False, max_iteration=50)
        with_impedance = (net.switch.et == "b") & (net.switch.z_ohm > 0)
        loadings = [
            self._named(names["switch"], net.res_switch.loading_percent.where(with_impedance)),
            *(self._named(names[table], net[f"res_{table}"].loading_percent) for table in ("line", "trafo")),
            *(self._winding_loadings(winding, kind) for winding, kind in WINDING_KINDS.items()),
        ]
        return list(map(Readings, self._named(names["bus"], net.res_bus.vm_pu), merged(loadings)))

    def _winding_loadings(self, winding: str, kind: str) -> list[dict[str, float]]:
        table = self.net.trafo3w
        rated_ka = table[f"sn_{winding}_mva"] / table[f"vn_{winding}_kv"] / math.sqrt(3)
        names = [f"{kind} {row.index}" for row in self._given.trafo3w]
        return self._named(names, 100 * self.net.res_trafo3w[f"i_{winding}_ka"] / rated_ka)

    def _named(self, names: list[str], figures: Any) -> list[dict[str, float]]:
        """For each copy."""
        rows = np.asarray(figures, dtype=float).reshape(self._copies, len(figures) // self._copies).tolist()
        return [
            {name: value for name, value in zip(names, row, strict=False) if math.isfinite(value)}
            for row in rows
        ]


def merged(tables: list[list[dict[str, float]]]) -> list[dict[str, float]]:
    """Several tables' figures, each by copy, as one for each copy."""
    return [
        {name: value for part in parts for name, value in part.items()} for parts in zip(*tables, strict=True)
    ]
