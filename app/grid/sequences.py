"""Add to a compiled network what only the three-phase flow needs."""

import cmath
import math
from dataclasses import replace

import numpy as np

from app.grid import zero_sequence
from app.grid.document import WINDING_KINDS, Document, PhaseDevice
from app.grid.network import Branches, Buses, Complexes, Network
from app.grid.vector_groups import THREE_WINDINGS, modelled_group

# At rated voltage, a load between two phases draws this share of its power from the first.
_OF_THE_FIRST_PHASE = cmath.rect(1 / math.sqrt(3), -math.pi / 6)


def with_sequences(document: Document, network: Network) -> Network:
    grids = {grid.index: zero_sequence.source_impedances(grid) for grid in document.ext_grid}
    sources = [grids.get(number, (0, 0)) for number in network.external_grids.number.tolist()]
    return replace(
        network,
        buses=replace(network.buses, phase_kva=_own_power_kva(document, network.buses)),
        branches=_with_zero_sequence(document, network.branches),
        external_grids=replace(
            network.external_grids, sequence_impedance=np.array(sources, dtype=complex).reshape(-1, 2)
        ),
    )


def assumed_zero_sequence(branches: Branches) -> Complexes:
    """From the balanced model alone: lines have four equal cores, and transformers are Dyn."""
    ports = np.column_stack([branches.y_ff, branches.y_ft, branches.y_tf, branches.y_tt])
    is_line, is_transformer = branches.kind == "line", branches.kind == "transformer"
    series = np.outer(-branches.y_ft[is_line], [1, -1, -1, 1])
    ports[is_line] += series / zero_sequence.FOUR_CORES - series
    ports[is_transformer, :3] = 0
    return ports


def uneven_injections_kva(document: Document) -> list[tuple[int, Complexes]]:
    """The bus of each asymmetric load or generator in service, and what it injects on each phase."""
    return [
        (row.bus, sign * _phase_kva(row))
        for rows, sign in ((document.asymmetric_load, -1), (document.asymmetric_sgen, 1))
        for row in rows
        if row.in_service
    ]


def _with_zero_sequence(document: Document, branches: Branches) -> Branches:
    ports = assumed_zero_sequence(branches)
    unsupported = [THREE_WINDINGS if kind == WINDING_KINDS["hv"] else "" for kind in branches.kind.tolist()]
    kv = {bus.index: bus.vn_kv for bus in document.bus}
    keys = zip(branches.kind.tolist(), branches.number.tolist(), strict=True)
    place = {key: position for position, key in enumerate(keys)}
    for line in document.line:
        if (at := place.get(("line", line.index))) is not None:
            ports[at] = zero_sequence.line_port(line, kv[line.from_bus], document.f_hz)
    for row in document.impedance:
        if (at := place.get(("impedance", row.index))) is not None:
            ports[at] = zero_sequence.impedance_port(row)
    for trafo in document.trafo:
        if (at := place.get(("transformer", trafo.index))) is None:
            continue
        if group := modelled_group(trafo):
            ports[at] = zero_sequence.transformer_port(trafo, group, kv[trafo.hv_bus], kv[trafo.lv_bus])
        else:
            unsupported[at] = trafo.vector_group or ""
    return replace(branches, zero_sequence=ports, unsupported_group=np.array(unsupported, dtype=str))


def _own_power_kva(document: Document, buses: Buses) -> Complexes | None:
    """What the file's devices inject on each phase, or None if all of them are balanced."""
    if not (devices := uneven_injections_kva(document)):
        return None
    balanced_kva = buses.generation_kw - buses.load_kw - 1j * buses.reactive_kvar
    power_kva = np.repeat(balanced_kva[:, None] / 3, 3, axis=1)
    for bus, own_kva in devices:
        power_kva[np.searchsorted(buses.number, bus)] += own_kva - own_kva.mean()
    return np.asarray(power_kva, dtype=complex)


def _phase_kva(row: PhaseDevice) -> Complexes:
    active, reactive = (row.p_a_mw, row.p_b_mw, row.p_c_mw), (row.q_a_mvar, row.q_b_mvar, row.q_c_mvar)
    power_kva: Complexes = (np.array(active) + 1j * np.array(reactive)) * row.scaling * 1e3
    if (row.type or "").lower() != "delta":
        return power_kva
    return power_kva * _OF_THE_FIRST_PHASE + np.roll(power_kva, 1) * _OF_THE_FIRST_PHASE.conjugate()
