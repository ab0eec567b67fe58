"""Substations that a medium-voltage grid joins, and that can be linearised one by one.

Through that grid every trade moves every voltage, so exact slopes cost the square of the network's size. But
the coupling is weak. A limit within a substation is therefore linearised with the voltage on the substation's
high side held as the last full power flow found it. Its slopes then cover that substation alone, and all
substations share their adjoint solves. The full flow still verifies every schedule.
"""

from typing import NamedTuple

import numpy as np

from app.grid.ac import AcModel, ac_model
from app.grid.circuit import CircuitModel
from app.grid.dc import DcModel
from app.grid.network import Floats, Ints, Network
from app.grid.nodal import parts_between
from app.grid.three_phase import ThreePhaseModel
from app.grid.topology import Bools, is_slack, parts, per_network

_LARGE_PART = 1500  # nodes: below this, exact slopes are cheap enough
_HUGE_PART = 10_000  # above this they are too dear, however strong the coupling
_WEAK_COUPLING = 0.2  # the share of a substation's voltage rise that may come about on its high side
_LOW_VOLTAGE_KV = 1.0
_PROBE_KW = 1e-3


class Substations(NamedTuple):
    """For each node."""

    held: Bools  # it is the high side of a substation
    is_inside: Bools  # it lies in a substation that hangs from one held node
    piece: Ints  # the nodes that a slope of one of its limits covers


@per_network
def substations(network: Network) -> Substations:
    branches, buses, part, slack = network.branches, network.buses, parts(network), is_slack(network)
    low = np.isin(np.arange(network.node_count), buses.node[buses.vn_kv <= _LOW_VOLTAGE_KV])
    is_large = np.bincount(part)[part] >= _LARGE_PART
    steps_down = (
        (branches.kind == "transformer") & low[branches.to_node] & (~low & is_large)[branches.from_node]
    )
    held = np.isin(np.arange(network.node_count), branches.from_node[steps_down])
    fixed = held | slack
    piece = parts_between(network, fixed)
    ends = np.array([branches.from_node, branches.to_node])
    source, fed = np.hstack([ends, ends[::-1]])[:, np.append(fixed[ends[0]], fixed[ends[1]])]
    sources = np.bincount(np.unique([piece[fed], source], axis=1)[0], minlength=network.node_count)
    is_inside = np.isin(piece, piece[branches.to_node[steps_down]]) & (sources[piece] == 1) & ~fixed
    if is_inside.any():
        high_side = np.zeros(network.node_count, dtype=np.int64)
        high_side[piece[fed]] = source
        is_weak = _coupling(network, is_inside, piece, high_side[piece]) <= _WEAK_COUPLING
        is_inside &= is_weak | (np.bincount(part)[part] >= _HUGE_PART)
    return Substations(held, is_inside, np.where(is_inside, network.node_count + piece, part))


def _coupling(network: Network, is_inside: Bools, piece: Ints, high_side: Ints) -> Floats:
    """For each node: the rise at its high side ÷ the highest in its substation, when all feed in alike."""
    idle, fed = np.abs(ac_model(network).flow(np.outer([0j, _PROBE_KW], is_inside)).voltage_pu)
    highest = np.full(network.node_count, 1e-15)
    np.maximum.at(highest, piece, fed - idle)
    return np.asarray((fed - idle)[high_side] / highest[piece])


@per_network
def held_dc_model(network: Network) -> DcModel:
    return DcModel(network, substations(network).held)


@per_network
def held_ac_model(network: Network) -> CircuitModel:
    return AcModel(network, substations(network).held)


@per_network
def held_three_phase_model(network: Network) -> CircuitModel:
    return ThreePhaseModel(network, substations(network).held)
