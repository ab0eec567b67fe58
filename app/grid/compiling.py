"""From a document to arrays: apply the switches, find what is energised, and number the nodes."""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from app.grid.document import Document, ExternalGrid, Row
from app.grid.network import CUT_OFF, Branches, Buses, Complexes, ExternalGrids, Ints, Network
from app.grid.two_ports import TwoPort, impedance_port, line_port, switch_port, transformer_port


class _Branch(NamedTuple):
    kind: str
    row: Row
    buses: tuple[int, int]
    open_ends: tuple[bool, bool]
    port: TwoPort


def compile_network(document: Document) -> Network:
    place = {bus.index: position for position, bus in enumerate(document.bus)}
    live = {bus.index for bus in document.bus if bus.in_service}
    point_of_bus = _joined_buses(document, place, live)
    branches = list(_branches(document, live))
    # Until it is known what is energised, a bus or an open end is a point. An open end has one to itself.
    spare = count(len(place))
    ends = np.array(
        [
            next(spare) if is_open else point_of_bus[place[bus]]
            for branch in branches
            for bus, is_open in zip(branch.buses, branch.open_ends, strict=True)
        ],
        dtype=np.int64,
    ).reshape(-1, 2)
    grids: dict[int, ExternalGrid] = {}
    for grid in document.ext_grid:
        if grid.in_service and grid.bus in live:
            grids.setdefault(int(point_of_bus[place[grid.bus]]), grid)

    piece = _components(next(spare), ends)
    energised = np.isin(piece, piece[list(grids)])
    node = np.where(energised, np.cumsum(energised) - 1, CUT_OFF)
    kept = np.flatnonzero(energised[ends[:, 0]])
    buses = _bus_arrays(document, place, node[point_of_bus])
    return Network(
        buses,
        _branch_arrays([branches[position] for position in kept], node[ends[kept]]),
        _grid_arrays(list(grids.values()), node[list(grids)]),
        _shunts(document, place, buses, int(energised.sum())),
    )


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


def _branches(document: Document, live: set[int]) -> Iterator[_Branch]:
    """As in pandapower, a line stays charged up to a bus that is out of service, and the others do not."""
    kv = {bus.index: bus.vn_kv for bus in document.bus}
    opened = {(switch.et, switch.element, switch.bus) for switch in document.switch if not switch.closed}
    for line in (row for row in document.line if row.in_service):
        a, b = line.from_bus, line.to_bus
        open_a, open_b = (("l", line.index, bus) in opened or bus not in live for bus in (a, b))
        yield _Branch("line", line, (a, b), (open_a, open_b), line_port(line, kv[a], kv[b], document.f_hz))
    for trafo in (row for row in document.trafo if row.in_service):
        a, b = trafo.hv_bus, trafo.lv_bus
        open_a, open_b = (("t", trafo.index, bus) in opened for bus in (a, b))
        if (open_a or a in live) and (open_b or b in live):
            yield _Branch(
                "transformer", trafo, (a, b), (open_a, open_b), transformer_port(trafo, kv[a], kv[b])
            )
    for row in document.impedance:
        if row.in_service and {row.from_bus, row.to_bus} <= live:
            yield _Branch("impedance", row, (row.from_bus, row.to_bus), (False, False), impedance_port(row))
    for switch in document.switch:
        a, b = switch.bus, switch.element
        if switch.et == "b" and switch.closed and switch.z_ohm and {a, b} <= live:
            yield _Branch("switch", switch, (a, b), (False, False), switch_port(switch, kv[a], kv[b]))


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
    )


def _branch_arrays(branches: list[_Branch], nodes: Ints) -> Branches:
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
