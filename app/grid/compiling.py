"""From a document to arrays: apply the switches, find what is energised, and number the nodes."""

import math
from collections import defaultdict
from itertools import count

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from app.grid.branches import Branch, End, branches_in_service
from app.grid.document import Document, ExternalGrid
from app.grid.fuses import with_fuses
from app.grid.network import CUT_OFF, Branches, Buses, Complexes, ExternalGrids, Ints, Network
from app.grid.sequences import with_sequences
from app.grid.two_ports import TwoPort


def compile_network(document: Document) -> Network:
    wired = with_fuses(document)
    place = {bus.index: position for position, bus in enumerate(wired.bus)}
    live = {bus.index for bus in wired.bus if bus.in_service}
    point_of_bus = _joined_buses(wired, place, live)
    branches = list(branches_in_service(document, wired, live))
    # Until it is known what is energised, a bus, an open end or a star is a point.
    spare = count(len(place))
    points: dict[End, int] = defaultdict(spare.__next__, zip(place, point_of_bus.tolist(), strict=True))
    ends = np.array([points[end] for branch in branches for end in branch.ends], dtype=np.int64).reshape(
        -1, 2
    )
    grids: dict[int, ExternalGrid] = {}
    for grid in document.ext_grid:
        if grid.in_service and grid.bus in live:
            grids.setdefault(int(point_of_bus[place[grid.bus]]), grid)

    piece = _components(next(spare), ends)
    energised = np.isin(piece, piece[list(grids)])
    node = np.where(energised, np.cumsum(energised) - 1, CUT_OFF)
    kept = np.flatnonzero(energised[ends[:, 0]])
    place = {bus.index: place[bus.index] for bus in document.bus}  # without those that fuses added
    buses = _bus_arrays(document, place, node[point_of_bus[: len(place)]])
    network = Network(
        buses,
        _branch_arrays([branches[position] for position in kept], node[ends[kept]]),
        _grid_arrays(list(grids.values()), node[list(grids)]),
        _shunts(document, place, buses, int(energised.sum())),
    )
    return with_sequences(document, network)


def _joined_buses(document: Document, place: dict[int, int], live: set[int]) -> Ints:
    pairs = [
        (place[switch.bus], place[switch.element])
        for switch in document.switch
        if switch.et == "b" and switch.closed and not switch.z_ohm and {switch.bus, switch.element} <= live
    ]
    return _components(len(place), np.array(pairs, dtype=np.int64).reshape(-1, 2))


def _components(size: int, pairs: Ints) -> Ints:
    graph = sparse.coo_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (size, size))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def _bus_arrays(document: Document, place: dict[int, int], node: Ints) -> Buses:
    load_kw, generation_kw, reactive_kvar = np.zeros((3, len(place)))
    for bus, power_mva in document.consumption_mva():
        (load_kw if power_mva.real > 0 else generation_kw)[place[bus]] += abs(power_mva.real) * 1e3
        reactive_kvar[place[bus]] += power_mva.imag * 1e3
    return Buses(
        number=np.array(list(place), dtype=np.int64),
        name=np.array([bus.name or "" for bus in document.bus], dtype=str),
        node=node,
        vn_kv=np.array([bus.vn_kv for bus in document.bus]),
        load_kw=load_kw,
        generation_kw=generation_kw,
        reactive_kvar=reactive_kvar,
        min_vm_pu=np.array([bus.min_vm_pu or 0.0 for bus in document.bus]),
        max_vm_pu=np.array([bus.max_vm_pu or math.inf for bus in document.bus]),
    )


def _branch_arrays(branches: list[Branch], nodes: Ints) -> Branches:
    buses = np.array([branch.buses for branch in branches], dtype=np.int64).reshape(-1, 2)
    ports = np.array([branch.port for branch in branches], dtype=complex).reshape(-1, len(TwoPort._fields))
    return Branches(
        kind=np.array([branch.kind for branch in branches], dtype=str),
        number=np.array([branch.row.index for branch in branches], dtype=np.int64),
        name=np.array([branch.row.name or "" for branch in branches], dtype=str),
        from_bus=buses[:, 0].copy(),
        to_bus=buses[:, 1].copy(),
        from_node=nodes[:, 0].copy(),
        to_node=nodes[:, 1].copy(),
        max_loading_percent=np.array(
            [getattr(b.row, "max_loading_percent", 0) or math.inf for b in branches]
        ),
        **{
            field: (column if field.startswith("y_") else column.real).copy()
            for field, column in zip(TwoPort._fields, ports.T, strict=True)
        },
    )


def _grid_arrays(grids: list[ExternalGrid], node: Ints) -> ExternalGrids:
    return ExternalGrids(
        number=np.array([grid.index for grid in grids], dtype=np.int64),
        name=np.array([grid.name or "" for grid in grids], dtype=str),
        bus=np.array([grid.bus for grid in grids], dtype=np.int64),
        node=node,
        vm_pu=np.array([grid.vm_pu for grid in grids], dtype=float),
        va_rad=np.radians([grid.va_degree for grid in grids]),
        short_circuit_kw=np.array([(grid.s_sc_max_mva or math.inf) * 1e3 for grid in grids]),
        min_import_kw=np.array([(grid.min_p_mw or -math.inf) * 1e3 for grid in grids]),
        max_import_kw=np.array([(grid.max_p_mw or math.inf) * 1e3 for grid in grids]),
    )


def _shunts(document: Document, place: dict[int, int], buses: Buses, node_count: int) -> Complexes:
    at_bus = np.zeros(len(place), dtype=complex)
    for shunt in (row for row in document.shunt if row.in_service):
        referral = (buses.vn_kv[place[shunt.bus]] / shunt.vn_kv) ** 2 if shunt.vn_kv else 1
        at_bus[place[shunt.bus]] += complex(shunt.p_mw, -shunt.q_mvar) * 1e3 * shunt.step * referral
    for ward in (row for row in document.ward if row.in_service):
        at_bus[place[ward.bus]] += complex(ward.pz_mw, -ward.qz_mvar) * 1e3
    at_node, energised = np.zeros(node_count, dtype=complex), buses.node != CUT_OFF
    np.add.at(at_node, buses.node[energised], at_bus[energised])
    return at_node
