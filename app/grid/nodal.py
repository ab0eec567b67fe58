"""A network's admittance matrices, in any one sequence."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from app.grid.network import Complexes, Ints, Network
from app.grid.topology import Bools, Sparse, branch_matrix


class Nodal(NamedTuple):
    """Each gives currents from the nodes' voltages."""

    from_current: Sparse  # into each branch
    to_current: Sparse
    series: Sparse  # from each node into its branches
    admittance: Sparse  # and into its shunts


def nodal(network: Network, y_ff: Complexes, y_ft: Complexes, y_tf: Complexes, y_tt: Complexes) -> Nodal:
    ones, zeros = np.ones(len(y_ff)), np.zeros(len(y_ff))
    from_current, to_current = branch_matrix(network, y_ff, y_ft), branch_matrix(network, y_tf, y_tt)
    at_from, at_to = branch_matrix(network, ones, zeros), branch_matrix(network, zeros, ones)
    series = (at_from.T @ from_current + at_to.T @ to_current).tocsr()
    admittance = (series + sparse.diags_array(network.shunt_admittance)).tocsr()
    return Nodal(from_current, to_current, series, admittance)


def parts_between(network: Network, fixed: Bools) -> Ints:
    """For each node, its part. Nothing is felt across a node whose voltage is fixed."""
    return joined_by(network, ~(fixed[network.branches.from_node] | fixed[network.branches.to_node]))


def joined_by(network: Network, branches: Bools) -> Ints:
    """For each node, the piece that these branches join it to."""
    ends = network.branches.from_node[branches], network.branches.to_node[branches]
    graph = sparse.coo_array((np.ones(len(ends[0])), ends), (network.node_count,) * 2)
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
