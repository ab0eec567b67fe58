"""The families of limits, one function each. A limit is a reading that must stay at or below a figure.

Where both the market and the network's file set one, the tighter holds.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from app.grid.limits import own_limits
from app.grid.network import Floats, Ints, Network
from app.grid.topology import feeders
from app.market.rules import Limits

# Losses couple everything in an AC network: a trade on the next feeder moves a broken voltage by microvolts.
# A limit that the baseline breaks may drift this far, so that such trades still clear.
DRIFT_PU = 1e-4
DRIFT_PERCENT = 0.05
DRIFT_UNBALANCE_PERCENT = 0.005

NO_PHASE = -1

_DC_TOLERANCE_KW = 2e-4  # room for rounding trades to whole mWh


class Family(IntEnum):
    FLOW = 0
    ANGLE = 1
    EXPORT = 2
    IMPORT = 3
    UNDERVOLTAGE = 4  # reads −|V|
    OVERVOLTAGE = 5
    CURRENT = 6
    UNBALANCE = 7


class FamilyLimits(NamedTuple):
    """One limit for each branch, node or external grid, or for each of their phases."""

    limit: Floats
    tolerance: Floats | float  # below this, a difference is rounding
    span: Floats | float  # the size of a large violation, to compare violations by
    node: Ints  # where it is
    element: Ints
    drift: float = 0.0
    phase: Ints | int = NO_PHASE


def all_families(network: Network, limits: Limits, phase_count: int) -> list[FamilyLimits]:
    """In the order of `Family`."""
    own = own_limits(network)
    dc = [
        _branch_flows(network, limits),
        _angle_differences(network, limits),
        _exchanges(network, limits, -own.min_import_kw),
        _exchanges(network, limits, own.max_import_kw),
    ]
    ac = [
        _voltages(network, -np.maximum(limits.v_min_pu, own.v_min_pu)),
        _voltages(network, np.minimum(limits.v_max_pu, own.v_max_pu)),
        _currents(network, limits),
    ]
    return dc + ac if phase_count == 1 else [*dc, *map(_on_each_phase, ac), _unbalances(network, limits)]


def _branch_flows(network: Network, limits: Limits) -> FamilyLimits:
    """Equation (14), in kW: |B (θ_i − θ_j)| ≤ P_max."""
    limit_kw = network.branches.rating_kw * loading_limits(network, limits) / 100
    return FamilyLimits(limit_kw, _DC_TOLERANCE_KW, limit_kw, *_at_branches(network))


def _angle_differences(network: Network, limits: Limits) -> FamilyLimits:
    """Equation (15), in degrees: |θ_i − θ_j| ≤ 30°, a transformer's own shift apart."""
    limit_deg = np.full(len(network.branches.kind), float(limits.max_angle_deg))
    return FamilyLimits(
        limit_deg, _DC_TOLERANCE_KW * degrees_per_kw(network), limit_deg, *_at_branches(network)
    )


def _exchanges(network: Network, limits: Limits, own_kw: Floats) -> FamilyLimits:
    """One direction of equation (18), in kW: |P_slack| ≤ P_slack_max."""
    nodes, limit_kw = network.external_grids.node, np.minimum(exchange_limits(network, limits), own_kw)
    return FamilyLimits(
        limit_kw, _DC_TOLERANCE_KW, np.maximum(np.abs(limit_kw), 1), nodes, np.arange(len(nodes))
    )


def _voltages(network: Network, limit_pu: Floats) -> FamilyLimits:
    """The AC check, in pu."""
    nodes = np.arange(network.node_count)
    return FamilyLimits(_at_buses_only(network, limit_pu), 1e-6, 0.1, nodes, nodes, DRIFT_PU)


def _currents(network: Network, limits: Limits) -> FamilyLimits:
    """The AC check, in per cent of the rated current."""
    limit_percent = loading_limits(network, limits)
    return FamilyLimits(limit_percent, 2e-4, limit_percent, *_at_branches(network), DRIFT_PERCENT)


def _unbalances(network: Network, limits: Limits) -> FamilyLimits:
    """The three-phase check, in per cent: |V₂| ÷ |V₁|."""
    nodes, most = np.arange(network.node_count), limits.max_unbalance_percent
    return FamilyLimits(
        _at_buses_only(network, most), 2e-5, max(most, 0.5), nodes, nodes, DRIFT_UNBALANCE_PERCENT
    )


def _on_each_phase(family: FamilyLimits) -> FamilyLimits:
    count = len(family.limit)
    limit, tolerance, span, node, element = (np.broadcast_to(field, count).repeat(3) for field in family[:5])
    return FamilyLimits(limit, tolerance, span, node, element, family.drift, np.tile(np.arange(3), count))


def loading_limits(network: Network, limits: Limits) -> Floats:
    return np.minimum(float(limits.max_loading_percent), own_limits(network).max_loading_percent)


def exchange_limits(network: Network, limits: Limits) -> Floats:
    """The market's, in either direction."""
    default_kw = network.external_grids.short_circuit_kw
    return (
        default_kw
        if limits.max_exchange_kw is None
        else np.full(len(default_kw), float(limits.max_exchange_kw))
    )


def degrees_per_kw(network: Network) -> Floats:
    return np.degrees(1 / np.abs(network.branches.susceptance_kw_per_rad))


def _at_buses_only(network: Network, limit: Floats | float) -> Floats:
    """The open end of a line is a node but no bus, and supplies nobody."""
    return np.where(np.isin(np.arange(network.node_count), network.buses.node), limit, np.inf)


def _at_branches(network: Network) -> tuple[Ints, Ints]:
    """A branch belongs to its end in the larger feeder, since a busbar or a slack is a feeder of one node.

    A transformer belongs to its low side.
    """
    feeder, start, end = feeders(network), network.branches.from_node, network.branches.to_node
    size = np.bincount(feeder)[feeder]
    size[network.external_grids.node] = 0
    at_start = (size[start] > size[end]) & (network.branches.kind != "transformer")
    return np.where(at_start, start, end), np.arange(len(start))
