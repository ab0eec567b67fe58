"""Sensitivities to nodal power, from adjoint solves that rows in different parts of the network share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.grid.network import Floats, Ints
from app.grid.topology import Sparse

# Takes dense gradients, one a row, and the case that each belongs to.
Adjoint = Callable[[NDArray[Any], Ints], Floats]

_ENTRIES_AT_ONCE = 200_000
NOISE = 1e-10  # of a row's largest entry


def sensitivities(gradients: Sparse, case: Ints, piece_of_node: Ints, adjoint: Adjoint) -> Sparse:
    """Turn gradients with respect to the state into gradients with respect to each node's power.

    Each gradient lies within one piece of the network, and so does its answer. One solve therefore
    serves a row from every piece, and the work grows with the pieces' sizes, not the network's.
    """
    piece = _piece_of_row(gradients, piece_of_node)
    slot = rank_in_group(case * len(piece_of_node) + piece)
    _, first, solve = np.unique(
        slot * (case.max(initial=0) + 1) + case, return_index=True, return_inverse=True
    )
    nodes = np.arange(len(piece_of_node))
    members = sparse.csr_array((np.ones(len(nodes)), (piece_of_node, nodes)))
    order = np.argsort(solve, kind="stable")
    step = max(1, _ENTRIES_AT_ONCE // len(nodes))
    answers = [sparse.csr_array((0, len(nodes)))]
    for start in range(0, len(first), step):
        rows = order[slice(*np.searchsorted(solve[order], [start, start + step]))]
        place, cases = solve[rows] - start, case[first[start : start + step]]
        packing = sparse.csr_array((np.ones(len(rows)), (place, rows)), (len(cases), len(case)))
        answers.append(_unpack(adjoint((packing @ gradients).toarray(), cases), place, members[piece[rows]]))
    return sparse.vstack(answers, format="csr")[np.argsort(order)]


def rank_in_group(group: Ints) -> Ints:
    """How many earlier items belong to each item's group."""
    order = np.argsort(group, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank


def largest_in_row(matrix: Sparse) -> Floats:
    largest = np.zeros(matrix.shape[0])
    filled = np.diff(matrix.indptr) > 0
    largest[filled] = np.maximum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][filled])
    return largest


def scale_rows(matrix: Sparse, factors: NDArray[Any]) -> Sparse:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)


def _piece_of_row(gradients: Sparse, piece_of_node: Ints) -> Ints:
    piece = np.zeros(gradients.shape[0], dtype=np.int64)
    filled = np.diff(gradients.indptr) > 0
    piece[filled] = piece_of_node[gradients.indices[gradients.indptr[:-1][filled]]]
    return piece


def _unpack(packed: Floats, place: Ints, rows: Sparse) -> Sparse:
    """Fill each row's pattern from the solve that it took part in."""
    lengths = np.diff(rows.indptr)
    rows.data = packed[np.repeat(place, lengths), rows.indices]
    rows.data[np.abs(rows.data) < np.repeat(NOISE * largest_in_row(rows), lengths)] = 0
    rows.eliminate_zeros()
    return rows
