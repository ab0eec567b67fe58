"""pandapower's own power flow of a stored network: a judge that shares no arithmetic with the clearing."""

import math
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import pandapower as pp

from app.grid.document import BUS_COLUMNS, SWITCHED_TABLE, Document, Row, Switch, Transformer

# A violation below these is a difference between two solvers, or the drift that the model page describes.
VOLTAGE_TOLERANCE_PU = 2e-4
LOADING_TOLERANCE_PERCENT = 0.1

_ELEMENTS = ("line", "trafo", "impedance", "ext_grid", "shunt", "ward")


class Readings(NamedTuple):
    """By element, as in `bus 17` or `line 3`. What is not energised is absent."""

    voltage_pu: dict[str, float]
    loading_percent: dict[str, float]
    unbalance_percent: Mapping[str, float] = MappingProxyType({})  # only in three phases


class Band(Protocol):
    @property
    def v_min_pu(self) -> float: ...
    @property
    def v_max_pu(self) -> float: ...
    @property
    def max_loading_percent(self) -> float: ...


class ReferenceFlow:
    def __init__(self, document: Document) -> None:
        self._given = _in_service(document)
        self.net = to_pandapower(_renumbered(self._given))
        pp.create_sgens(self.net, self.net.bus.index, 0.0)

    def run(self, injection_kva: Mapping[int, complex]) -> Readings | None:
        """None where the flow has no solution."""
        net = self.net
        power_mva = [injection_kva.get(bus.index, 0) / 1e3 for bus in self._given.bus]
        net.sgen["p_mw"], net.sgen["q_mvar"] = [s.real for s in power_mva], [s.imag for s in power_mva]
        try:
            pp.runpp(net, numba=False, max_iteration=50)
        except pp.LoadflowNotConverged:
            return None
        with_impedance = (net.switch.et == "b") & (net.switch.z_ohm > 0)
        loading = self._named("switch", net.res_switch.loading_percent[with_impedance])
        for table in ("line", "trafo"):
            loading |= self._named(table, net[f"res_{table}"].loading_percent)
        return Readings(self._named("bus", net.res_bus.vm_pu), loading)

    def _named(self, table: str, figures: Any) -> dict[str, float]:
        kind, rows = "transformer" if table == "trafo" else table, getattr(self._given, table)
        return {
            f"{kind} {rows[at].index}": float(value) for at, value in figures.items() if math.isfinite(value)
        }


def violations(before: Readings | None, after: Readings | None, limits: Band) -> list[str]:
    """Each limit that `after` breaks, or breaks by more than `before` did."""
    if after is None:
        return [] if before is None else ["the schedule has no AC solution"]
    before = before or Readings({}, {})
    found = []
    for bus, pu in after.voltage_pu.items():
        was = before.voltage_pu.get(bus, 1.0)
        low, high = min(limits.v_min_pu, was), max(limits.v_max_pu, was)
        if not low - VOLTAGE_TOLERANCE_PU <= pu <= high + VOLTAGE_TOLERANCE_PU:
            found.append(f"{bus} is at {pu:.4f} pu, outside {low:.4f}–{high:.4f}")
    for branch, percent in after.loading_percent.items():
        most = max(limits.max_loading_percent, before.loading_percent.get(branch, 0))
        if percent > most + LOADING_TOLERANCE_PERCENT:
            found.append(f"{branch} is loaded to {percent:.1f} %, above {most:.1f}")
    return found


def _in_service(document: Document) -> Document:
    """pandapower computes with the figures of idle elements too, and nobody has checked those."""
    kept = {table: [row for row in getattr(document, table) if row.in_service] for table in _ELEMENTS}
    present = {(et, row.index) for et in "lt" for row in kept[SWITCHED_TABLE[et]]}
    switches = [row for row in document.switch if row.et == "b" or (row.et, row.element) in present]
    return document.model_copy(update=kept | {"switch": switches})


def _renumbered(document: Document) -> Document:
    """With positions for indices: pandapower's arrays are as long as the largest, even an asset id."""
    tables = {table: getattr(document, table) for table in ("bus", "switch", *_ELEMENTS)}
    place = {table: {row.index: at for at, row in enumerate(rows)} for table, rows in tables.items()}

    def moved(row: Row, at: int) -> Row:
        changes = {name: place["bus"][bus] for name, bus in row if name in BUS_COLUMNS}
        if isinstance(row, Switch):
            changes["element"] = place[SWITCHED_TABLE[row.et]][row.element]
        return row.model_copy(update=changes | {"index": at})

    return document.model_copy(
        update={table: [moved(row, at) for at, row in enumerate(rows)] for table, rows in tables.items()}
    )


def to_pandapower(document: Document) -> Any:
    """The network without its loads and generators."""
    net = pp.create_empty_network(f_hz=document.f_hz)
    pp.create_buses(net, len(document.bus), **_columns(document.bus, "vn_kv", "in_service"))
    if lines := document.line:
        electrical = "length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "g_us_per_km"
        columns = _columns(lines, *electrical, "df", "parallel", "in_service")
        ratings = [line.max_i_ka or math.nan for line in lines]
        ends = [line.from_bus for line in lines], [line.to_bus for line in lines]
        pp.create_lines_from_parameters(net, *ends, max_i_ka=ratings, **columns)
    for trafo in document.trafo:
        pp.create_transformer_from_parameters(net, **_transformer(trafo))
    for row in document.impedance:
        pp.create_impedance(
            net, **{**dict.fromkeys(["gf_pu", "bf_pu", "gt_pu", "bt_pu"], 0.0), **_given(row)}
        )
    for grid in document.ext_grid:
        pp.create_ext_grid(net, **_given(grid))
    for shunt in document.shunt:
        pp.create_shunt(
            net,
            **{
                **_given(shunt),
                "p_mw": shunt.p_mw * shunt.step,
                "q_mvar": shunt.q_mvar * shunt.step,
                "step": 1,
            },
        )
    for ward in document.ward:
        pp.create_ward(net, **{**_given(ward), "ps_mw": 0.0, "qs_mvar": 0.0})
    # A closed switch on a line or transformer changes nothing, and pandapower is strict about where it is.
    if switches := [row for row in document.switch if row.et == "b" or not row.closed]:
        places = [row.bus for row in switches], [row.element for row in switches]
        ratings = [row.in_ka or math.nan for row in switches]
        pp.create_switches(net, *places, in_ka=ratings, **_columns(switches, "et", "closed", "z_ohm"))
    return net


def _transformer(trafo: Transformer) -> dict[str, Any]:
    columns = {"leakage_resistance_ratio_hv": 0.5, "leakage_reactance_ratio_hv": 0.5, **_given(trafo)}
    for prefix, tap in zip(("tap", "tap2"), columns.pop("taps", ()), strict=False):
        tap |= {"pos": tap.pop("steps"), "neutral": 0}
        columns |= {f"{prefix}_{name}": value for name, value in tap.items()}
    return columns


def _given(row: Row) -> dict[str, Any]:
    return row.model_dump(exclude_none=True)


def _columns(rows: Sequence[Row], *names: str) -> dict[str, list[Any]]:
    cells = {name: [getattr(row, name) for row in rows] for name in ("index", *names)}
    return {name: [0.0 if cell is None else cell for cell in column] for name, column in cells.items()}
