"""Faults that no single row shows."""

import math

import numpy as np

from app.grid.ac import ac_model
from app.grid.dc import dc_model
from app.grid.document import BUS_COLUMNS, SWITCHED_TABLE, Document, Switch, Tap
from app.grid.importing.findings import Findings
from app.grid.network import CUT_OFF, Network

_SAME_LEVEL = 0.1  # nominal voltages this close, relatively, are one voltage level
_MOST_IDLE_DEVIATION_PU = 0.2
_SPLIT_PHASE_KV = (0.11, 0.12, 0.23, 0.24)
_Ends = dict[tuple[str, int], tuple[int, ...]]  # by a switch's `et` and `element`


def check_structure(document: Document, findings: Findings) -> None:
    vn_kv = {bus.index: bus.vn_kv for bus in document.bus}
    _check_buses_exist(document, set(vn_kv), findings)
    _note_split_phase(document, findings)
    _check_transformers(document, findings)
    ends: _Ends = {("l", line.index): (line.from_bus, line.to_bus) for line in document.line}
    ends |= {("t", trafo.index): (trafo.hv_bus, trafo.lv_bus) for trafo in document.trafo}
    ends |= {("t3", row.index): (row.hv_bus, row.mv_bus, row.lv_bus) for row in document.trafo3w}
    for switch in document.switch:
        if problem := _switch_problem(switch, vn_kv, ends, findings):
            findings.fault(problem, "switch", switch.index, "element")
    dead = {bus.index for bus in document.bus if not bus.in_service}
    supplied = any(grid.in_service and grid.bus not in dead for grid in document.ext_grid)
    if not supplied and not findings.faulty_rows("ext_grid"):
        findings.fault(
            "The network has no usable external grid in service, so nothing supplies it.", "ext_grid"
        )


def _check_buses_exist(document: Document, buses: set[int], findings: Findings) -> None:
    for table, rows in document:
        if not isinstance(rows, list) or not rows:
            continue
        for column in (name for name in BUS_COLUMNS if hasattr(rows[0], name)):
            for row in [row for row in rows if getattr(row, column) not in buses]:
                bus = getattr(row, column)
                if not getattr(row, "in_service", True):
                    findings.note("out of service and with faulty data, so left out", table, row.index)
                    findings.left_out.add((table, row.index))
                elif ("bus", bus) not in findings.left_out:
                    findings.fault(f"{column} is {bus}, and there is no such bus", table, row.index, column)
        rows[:] = [row for row in rows if (table, row.index) not in findings.left_out]


def _note_split_phase(document: Document, findings: Findings) -> None:
    message = (
        "looks like a split-phase service, but is modelled as three-phase, which rates its cables 1.7 times "
        "too high; if so, set their df to 0.58, and double their impedance"
    )
    for bus in document.bus if round(document.f_hz) == 60 else ():
        if bus.in_service and round(bus.vn_kv, 3) in _SPLIT_PHASE_KV:
            findings.note(message, "bus", bus.index)


def _check_transformers(document: Document, findings: Findings) -> None:
    for table, windings in (("trafo", [""]), ("trafo3w", ["_hv", "_mv", "_lv"])):
        for trafo in (row for row in getattr(document, table) if row.in_service):
            for vk, vkr in ((f"vk{each}_percent", f"vkr{each}_percent") for each in windings):
                if abs(getattr(trafo, vkr)) > abs(getattr(trafo, vk)):
                    findings.fault(f"{vkr} is above {vk}", table, trafo.index, vkr)
            for tap in trafo.taps or ():
                _check_tap(tap, table, trafo.index, findings)


def _check_tap(tap: Tap, table: str, index: int, findings: Findings) -> None:
    ideal = tap.changer_type == "Ideal"
    if ideal and tap.step_degree and tap.step_percent:
        findings.fault("this tap changer cannot be modelled", table, index, "tap_changer_type")
    elif not ideal and (abs(abs(tap.factor) - 1) > 0.5 or tap.factor.real <= 0):
        findings.fault("the tap changes the voltage by more than half", table, index, "tap_pos")


def _switch_problem(switch: Switch, vn_kv: dict[int, float], ends: _Ends, findings: Findings) -> str | None:
    table = SWITCHED_TABLE.get(switch.et)
    if table is None or (table, switch.element) in findings.left_out or switch.bus not in vn_kv:
        return None
    if table == "bus":
        if switch.element not in vn_kv:
            return f"there is no bus {switch.element}"
        same_level = math.isclose(vn_kv[switch.bus], vn_kv[switch.element], rel_tol=_SAME_LEVEL)
        return "it is closed between two voltage levels" if switch.closed and not same_level else None
    if (switch.et, switch.element) not in ends:
        findings.note(f"its {table} does not exist, so it has no effect", "switch", switch.index)
    elif not switch.closed and switch.bus not in ends[switch.et, switch.element]:
        return f"it is open at bus {switch.bus}, where {table} {switch.element} does not end"
    return None


def check_model(document: Document, network: Network, findings: Findings) -> None:
    _check_external_grids(document, network, findings)
    for bus, node in zip(document.bus, network.buses.node, strict=True):
        if node == CUT_OFF and bus.in_service:
            findings.note(
                "cut off from every external grid, so nothing can be traded there", "bus", bus.index
            )
    buses = network.buses
    too_large = np.maximum.reduce([buses.load_kw, buses.generation_kw, np.abs(buses.reactive_kvar)]) > 1e7
    for number in buses.number[too_large].tolist():
        findings.fault("its devices come to more than 10 GW; are they in MW?", "bus", number)
    _check_idle_flow(network, findings)


def _check_external_grids(document: Document, network: Network, findings: Findings) -> None:
    node_of = dict(zip(network.buses.number.tolist(), network.buses.node.tolist(), strict=True))
    grids = {grid.index: grid for grid in document.ext_grid}
    kept = dict(
        zip(network.external_grids.node.tolist(), network.external_grids.number.tolist(), strict=True)
    )
    for grid in grids.values():
        first = grids[kept.get(node_of[grid.bus], grid.index)]
        if not grid.in_service or first is grid:
            continue
        if (first.vm_pu, first.va_degree) == (grid.vm_pu, grid.va_degree):
            findings.note(
                f"merged into ext_grid {first.index}, which holds the same bus", "ext_grid", grid.index
            )
            if grid.min_p_mw or grid.max_p_mw:
                findings.note(
                    f"its limits are not applied; ext_grid {first.index}'s are", "ext_grid", grid.index
                )
        else:
            findings.fault(f"ext_grid {first.index} holds its bus at another voltage", "ext_grid", grid.index)


def _check_idle_flow(network: Network, findings: Findings) -> None:
    """A network that cannot be solved is better refused now than at every clearing."""
    try:
        dc_model(network)
        idle = ac_model(network).flow(np.zeros((1, network.node_count), dtype=complex))
    except RuntimeError:
        idle = None
    if idle is None or not idle.solved[0]:
        findings.fault(
            "The network's equations have no solution, even with no load. Check its impedances.", "bus"
        )
        return
    buses = network.buses
    off = (np.abs(np.abs(idle.voltage_pu[0, buses.node]) - 1) > _MOST_IDLE_DEVIATION_PU) & (
        buses.node != CUT_OFF
    )
    for number in buses.number[off].tolist():
        findings.note("far from its nominal voltage even with no load; check the transformers", "bus", number)
