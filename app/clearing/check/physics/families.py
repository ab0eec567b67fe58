"""The families of limits, one function each. A limit is a reading that must stay at or below a figure."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from app.grid.network import Floats, Ints, Network
from app.grid.topology import feeders
from app.market.rules import Limits

# Losses couple everything in an AC network: a trade on the next feeder moves a broken voltage by microvolts.
# A limit that the baseline breaks may drift this far, so that such trades still clear.
DRIFT_PU = 1e-4
DRIFT_PERCENT = 0.05

_DC_TOLERANCE_KW = 2e-4  # room for rounding trades to whole mWh


class Family(IntEnum):
    FLOW = 0
    ANGLE = 1
    EXCHANGE = 2
    UNDERVOLTAGE = 3  # reads −|V|
    OVERVOLTAGE = 4
    CURRENT = 5


class FamilyLimits(NamedTuple):
    """One limit for each branch, node or external grid."""

    limit: Floats
    tolerance: Floats | float  # below this, a difference is rounding
    span: Floats | float  # the size of a large violation, to compare violations by
    feeder: Ints
    drift: float = 0.0


def all_families(network: Network, limits: Limits) -> list[FamilyLimits]:
    """In the order of `Family`."""
    return [
        _branch_flows(network, limits),
        _angle_differences(network, limits),
        _exchanges(network, limits),
        _voltages(network, -limits.v_min_pu),
        _voltages(network, limits.v_max_pu),
        _currents(network, limits),
    ]


def _branch_flows(network: Network, limits: Limits) -> FamilyLimits:
    """Equation (14), in kW: |B (θ_i − θ_j)| ≤ P_max."""
    limit_kw = network.branches.rating_kw * limits.max_loading_percent / 100
    return FamilyLimits(limit_kw, _DC_TOLERANCE_KW, limit_kw, _feeder_of_branch(network))


def _angle_differences(network: Network, limits: Limits) -> FamilyLimits:
    """Equation (15), in degrees: |θ_i − θ_j| ≤ 30°, a transformer's own shift apart."""
    limit_deg = np.full(len(network.branches.kind), float(limits.max_angle_deg))
    tolerance = _DC_TOLERANCE_KW * degrees_per_kw(network)
    return FamilyLimits(limit_deg, tolerance, limit_deg, _feeder_of_branch(network))


def _exchanges(network: Network, limits: Limits) -> FamilyLimits:
    """Equation (18), in kW: |P_slack| ≤ P_slack_max."""
    limit_kw = network.external_grids.short_circuit_kw
    if limits.max_exchange_kw is not None:
        limit_kw = np.full(len(limit_kw), float(limits.max_exchange_kw))
    return FamilyLimits(limit_kw, _DC_TOLERANCE_KW, limit_kw, feeders(network)[network.external_grids.node])


def _voltages(network: Network, limit_pu: float) -> FamilyLimits:
    """The AC check, in pu. The open end of a line is a node but no bus, and supplies nobody."""
    has_bus = np.isin(np.arange(network.node_count), network.buses.node)
    return FamilyLimits(np.where(has_bus, limit_pu, np.inf), 1e-6, 0.1, feeders(network), DRIFT_PU)


def _currents(network: Network, limits: Limits) -> FamilyLimits:
    """The AC check, in per cent of the rated current."""
    limit_percent = np.full(len(network.branches.kind), float(limits.max_loading_percent))
    return FamilyLimits(limit_percent, 2e-4, limit_percent, _feeder_of_branch(network), DRIFT_PERCENT)


def degrees_per_kw(network: Network) -> Floats:
    return np.degrees(1 / np.abs(network.branches.susceptance_kw_per_rad))


def _feeder_of_branch(network: Network) -> Ints:
    """That of its end in the larger feeder, since a busbar or a slack is a feeder of one node."""
    feeder = feeders(network)
    size = np.bincount(feeder)
    start, end = feeder[network.branches.from_node], feeder[network.branches.to_node]
    return np.where(size[start] > size[end], start, end)
