"""How a network falls into pieces, and the factorisation that both power flows rest on."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from app.grid.network import TRANSFORMER_KINDS, Ints, Network

Bools = NDArray[np.bool_]
Sparse: TypeAlias = sparse.csr_array
Derived = TypeVar("Derived")


def per_network(derive: Callable[[Network], Derived]) -> Callable[[Network], Derived]:
    """Keep a result for as long as its network lives. The result must not refer to the network."""
    cache: WeakKeyDictionary[Network, Derived] = WeakKeyDictionary()

    @wraps(derive)
    def cached(network: Network) -> Derived:
        if network not in cache:
            cache[network] = derive(network)
        return cache[network]

    return cached


def is_slack(network: Network) -> Bools:
    slack = np.zeros(network.node_count, dtype=bool)
    slack[network.external_grids.node] = True
    return slack


@per_network
def islands(network: Network) -> Ints:
    """For each node, its connected network."""
    return _pieces(network, np.zeros(network.node_count, dtype=bool))


@per_network
def parts(network: Network) -> Ints:
    """For each node, its part. A slack holds its voltage, so nothing in one part is felt in another."""
    return _pieces(network, is_slack(network))


@per_network
def feeders(network: Network) -> Ints:
    """For each node, its feeder: what hangs from a slack or a transformer's busbar by one way out."""
    branches, hubs = network.branches, is_slack(network)
    hubs[branches.to_node[np.isin(branches.kind, TRANSFORMER_KINDS)]] = True
    # A fuse on a transformer's terminals lies between it and its busbar.
    hubs[branches.from_node[(branches.kind == "switch") & hubs[branches.to_node]]] = True
    return _pieces(network, hubs)


def _pieces(network: Network, cut_at: Bools) -> Ints:
    start, end = network.branches.from_node, network.branches.to_node
    kept = ~(cut_at[start] | cut_at[end])
    graph = sparse.coo_array((np.ones(kept.sum()), (start[kept], end[kept])), (network.node_count,) * 2)
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


def branch_matrix(network: Network, at_from: NDArray[Any], at_to: NDArray[Any]) -> Sparse:
    """Branches by nodes, with the given entries at each branch's two ends."""
    branches = network.branches
    count = len(branches.from_node)
    places = np.tile(np.arange(count), 2), np.concatenate([branches.from_node, branches.to_node])
    return sparse.csr_array((np.concatenate([at_from, at_to]), places), (count, network.node_count))


class GroundedSolver:
    """Solves a nodal matrix with the slacks held at zero, for many cases at once: one a row."""

    def __init__(self, matrix: Sparse, slack: Bools) -> None:
        self._free = (~slack).astype(float)
        free = sparse.diags_array(self._free)
        grounded = free @ matrix @ free + sparse.diags_array(1 - self._free)
        # Minimum degree leaves a radial network with no fill-in.
        self._factors = splu(grounded.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, relax=1)

    def solve(self, cases: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(self._factors.solve((cases * self._free).T).T)

    def solve_transposed(self, cases: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(self._factors.solve((cases * self._free).T, "T").T)
