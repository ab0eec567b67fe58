"""A network's zero, positive and negative sequence, and the way between them and its phases."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.grid.ac import balanced
from app.grid.network import Complexes, Network
from app.grid.nodal import Nodal, joined_by, nodal
from app.grid.sequences import assumed_zero_sequence
from app.grid.topology import Bools, GroundedSolver, Sparse
from app.grid.vector_groups import UnsupportedVectorGroup

# V_abc = PHASES · V_012, and V_012 = SEQUENCES · V_abc.
PHASES = np.exp(-2j * np.pi / 3 * np.outer(np.arange(3), np.arange(3)))
SEQUENCES = PHASES.conj() / 3
_OVER_PHASES = PHASES.T[:, :, None] * SEQUENCES[:, None, :] / 3  # by sequence, phase and phase


class SequenceNetwork(NamedTuple):
    matrices: Nodal
    fixed: Bools  # the nodes at which no current moves this sequence's voltage
    solver: GroundedSolver


def sequence_networks(network: Network, held: Bools | None) -> list[SequenceNetwork]:
    """Zero, positive and negative. An external grid holds the positive sequence, whatever its impedance."""
    _refuse_unsupported(network)
    branches, grids = network.branches, network.external_grids
    held = np.zeros(network.node_count, dtype=bool) if held is None else held
    zero = assumed_zero_sequence(branches) if branches.zero_sequence is None else branches.zero_sequence
    ideal = np.zeros((len(grids.node), 2), dtype=complex)
    z_zero, z_negative = (ideal if grids.sequence_impedance is None else grids.sequence_impedance).T
    # A transformer turns the negative sequence the other way.
    back = np.exp(-2j * branches.shift_rad)
    negative = nodal(network, branches.y_ff, branches.y_ft * back, branches.y_tf / back, branches.y_tt)
    return [
        _behind(network, nodal(network, *zero.T), z_zero, held | _without_neutral(network, zero)),
        _behind(network, balanced(network), ideal[:, 0], held),
        _behind(network, negative, z_negative, held),
    ]


def by_phase(in_sequences: Sequence[Sparse]) -> Sparse:
    """Three sequences' admittances as one matrix over phases, each of which carries a third of the power."""
    pattern = sparse.csr_array(sum(abs(matrix) for matrix in in_sequences))
    places = np.repeat(np.arange(pattern.shape[0]), np.diff(pattern.indptr)), pattern.indices
    entries = (
        np.column_stack([matrix[places] for matrix in in_sequences]) if pattern.nnz else np.zeros((0, 3))
    )
    blocks = (entries @ _OVER_PHASES.reshape(3, 9)).reshape(-1, 3, 3)
    shape = 3 * pattern.shape[0], 3 * pattern.shape[1]
    return sparse.bsr_array((blocks, pattern.indices, pattern.indptr), shape).tocsr()


class SequenceSolver:
    """Applies Z over phases, by one solve in each sequence."""

    def __init__(self, sequences: Sequence[SequenceNetwork]) -> None:
        self._solvers = [sequence.solver for sequence in sequences]

    def solve(self, cases: NDArray[Any]) -> NDArray[Any]:
        parts = zip(self._solvers, _split(cases, 3 * SEQUENCES), strict=True)
        return _joined([solver.solve(part) for solver, part in parts], PHASES, cases.shape)

    def solve_transposed(self, cases: NDArray[Any]) -> NDArray[Any]:
        parts = zip(self._solvers, _split(cases, PHASES), strict=True)
        return _joined([solver.solve_transposed(part) for solver, part in parts], 3 * SEQUENCES, cases.shape)


def _split(cases: Complexes, transform: Complexes) -> Complexes:
    return np.asarray(transform @ cases.reshape(-1, 3).T).reshape(3, len(cases), cases.shape[1] // 3)


def _joined(parts: list[Complexes], transform: Complexes, shape: tuple[int, ...]) -> Complexes:
    return np.asarray(np.stack(parts).reshape(3, -1).T @ transform).reshape(shape)


def _behind(network: Network, matrices: Nodal, source_impedance: Complexes, held: Bools) -> SequenceNetwork:
    """One sequence, fed through each external grid's impedance. With none, the grid holds its node."""
    nodes, is_ideal = network.external_grids.node, source_impedance == 0
    fixed, sources = held.copy(), np.zeros(network.node_count, dtype=complex)
    fixed[nodes[is_ideal]] = True
    sources[nodes[~is_ideal]] = 1 / source_impedance[~is_ideal]
    solver = GroundedSolver(matrices.admittance + sparse.diags_array(sources), fixed)
    return SequenceNetwork(matrices, fixed, solver)


def _without_neutral(network: Network, zero: Complexes) -> Bools:
    """Nodes behind delta windings only. Nothing can be wired to a neutral there, so it does not shift."""
    y_ff, y_ft, y_tf, y_tt = zero.T
    passes = y_ft != 0
    earths = ~passes | ~np.isclose(y_ff * y_tt, y_ft * y_tf, rtol=1e-12, atol=0)
    star_points = network.branches.to_node[earths & (network.branches.kind == "transformer")]
    piece = joined_by(network, passes)
    return ~np.isin(piece, piece[np.concatenate([network.external_grids.node, star_points])])


def _refuse_unsupported(network: Network) -> None:
    branches = network.branches
    if branches.unsupported_group is not None and (refused := branches.unsupported_group != "").any():
        found = zip(
            branches.kind[refused], branches.number[refused], branches.unsupported_group[refused], strict=True
        )
        raise UnsupportedVectorGroup({f"{kind} {number}": str(group) for kind, number, group in found})
