"""The unbalanced power flow: the balanced flow's iteration, with three terminals at each node.

Terminal 3 · node + phase has a, b and c as phases 0, 1 and 2, and conductors are numbered likewise. Power is
constant between phase and neutral. The network is symmetrical, so its zero, positive and negative sequences
are solved apart. The models are those of pandapower's `runpp_3ph`.
"""

import numpy as np
from scipy import sparse

from app.grid.ac import idle_voltages
from app.grid.circuit import AcFlow, Circuit, CircuitModel, End
from app.grid.network import Complexes, Floats, Ints, Network
from app.grid.nodal import parts_between
from app.grid.sensitivity import scale_rows
from app.grid.sequence_networks import PHASES, SEQUENCES, SequenceSolver, by_phase, sequence_networks
from app.grid.topology import Bools, Sparse, per_network

_POSITIVE, _NEGATIVE = 1, 2


class ThreePhaseModel(CircuitModel):
    """The voltages of `held` nodes count as fixed. Such a model gives sensitivities, but no true flow."""

    def __init__(self, network: Network, held: Bools | None = None) -> None:
        super().__init__(_circuit(network, held))
        nodes = sparse.eye_array(network.node_count)
        sequences = [sparse.kron(nodes, SEQUENCES[[which]]) for which in (_NEGATIVE, _POSITIVE)]
        self._first_unbalance, self._node_count = self._probes.shape[0], network.node_count
        self._probes = sparse.vstack([self._probes, *sequences], format="csr")

    def unbalance_percent(self, flow: AcFlow) -> Floats:
        """Each node's negative-sequence voltage, as a share of its positive-sequence voltage."""
        sizes = np.abs(flow.voltage_pu.reshape(-1, 3) @ SEQUENCES[[_NEGATIVE, _POSITIVE]].T)
        return np.asarray(100 * sizes[:, 0] / sizes[:, 1]).reshape(-1, self._node_count)

    def unbalance_probes(self, nodes: Ints) -> Ints:
        return np.asarray(self._first_unbalance + nodes)

    def _gradients(self, flow: AcFlow, case: Ints, probes: Ints) -> Sparse:
        """An unbalance is a quotient of two probes: d(u / v) = (du − u / v · dv) / v."""
        gradients = super()._gradients(flow, case, probes)
        is_unbalance = probes >= self._first_unbalance
        if not is_unbalance.any():
            return gradients
        divisors = np.where(is_unbalance, probes + self._node_count, probes)
        u, v = (np.abs(self._read(flow, case, some)) for some in (probes, divisors))
        v = np.where(is_unbalance, v, 1)
        of_divisors = scale_rows(super()._gradients(flow, case, divisors), is_unbalance * u / v)
        return scale_rows(gradients - of_divisors, np.where(is_unbalance, 100 / v, 1))


@per_network
def three_phase_model(network: Network) -> ThreePhaseModel:
    """Raises UnsupportedVectorGroup."""
    return ThreePhaseModel(network)


def _circuit(network: Network, held: Bools | None) -> Circuit:
    branches, slacks = network.branches, _terminals(network.external_grids.node)
    sequences = sequence_networks(network, held)
    solver, positive = SequenceSolver(sequences), sequences[_POSITIVE]
    from_current, to_current, series, admittance = map(
        by_phase, zip(*(sequence.matrices for sequence in sequences), strict=True)
    )
    idle_pu: Complexes = idle_voltages(network, positive.matrices.admittance, positive.solver)
    fixed = np.logical_and.reduce([sequence.fixed for sequence in sequences])
    return Circuit(
        from_end=End(_terminals(branches.from_node), from_current, branches.rated_current_from.repeat(3) / 3),
        to_end=End(_terminals(branches.to_node), to_current, branches.rated_current_to.repeat(3) / 3),
        series=series,
        slacks=slacks,
        slack_current=admittance[slacks],
        solver=solver,
        idle_pu=np.outer(idle_pu, PHASES[:, _POSITIVE]).ravel(),
        fixed=fixed.repeat(3),
        parts=parts_between(network, fixed).repeat(3),
    )


def _terminals(nodes: Ints) -> Ints:
    return np.asarray((3 * nodes[:, None] + np.arange(3)).ravel())
