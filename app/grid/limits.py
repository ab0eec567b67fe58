"""The limits that a network's file sets itself. Where a market has one too, the tighter of the two holds."""

from typing import NamedTuple

import numpy as np

from app.grid.network import CUT_OFF, Floats, Ints, Network
from app.grid.topology import per_network


class OwnLimits(NamedTuple):
    """Where the file sets none, a limit is 0 for the lowest voltage, and infinite for the others."""

    v_min_pu: Floats  # for each node, the tightest of its buses'
    v_max_pu: Floats
    v_min_bus: Ints  # for each node that has such a limit, the number of the bus that sets it
    v_max_bus: Ints
    max_loading_percent: Floats  # for each branch
    min_import_kw: Floats  # for each external grid; export is negative
    max_import_kw: Floats


@per_network
def own_limits(network: Network) -> OwnLimits:
    buses, branches, grids = network.buses, network.branches, network.external_grids
    negated, v_min_bus = _lowest_at_nodes(network, -_or(buses.min_vm_pu, buses.number, 0), 0)
    v_max_pu, v_max_bus = _lowest_at_nodes(network, _or(buses.max_vm_pu, buses.number, np.inf), np.inf)
    return OwnLimits(
        np.abs(negated),
        v_max_pu,
        v_min_bus,
        v_max_bus,
        _or(branches.max_loading_percent, branches.number, np.inf),
        _or(grids.min_import_kw, grids.number, -np.inf),
        _or(grids.max_import_kw, grids.number, np.inf),
    )


def _or(limits: Floats | None, elements: Ints, default: float) -> Floats:
    return np.full(len(elements), float(default)) if limits is None else limits


def _lowest_at_nodes(network: Network, at_bus: Floats, default: float) -> tuple[Floats, Ints]:
    buses = network.buses
    order = np.argsort(at_bus, kind="stable")
    order = order[buses.node[order] != CUT_OFF]
    nodes, first = np.unique(buses.node[order], return_index=True)
    lowest, bus = np.full(network.node_count, float(default)), np.full(network.node_count, CUT_OFF)
    lowest[nodes], bus[nodes] = at_bus[order[first]], buses.number[order[first]]
    return lowest, bus
