"""The balanced AC power flow and its sensitivities, for many cases at once: one a row."""

import numpy as np
from scipy import sparse

from app.grid.circuit import AcFlow, Circuit, CircuitModel, End
from app.grid.network import Complexes, Network
from app.grid.nodal import Nodal, nodal, parts_between
from app.grid.topology import Bools, GroundedSolver, is_slack, per_network

__all__ = ["AcFlow", "AcModel", "ac_model", "balanced", "idle_voltages"]


class AcModel(CircuitModel):
    """The voltages of `held` nodes count as fixed. Such a model gives sensitivities, but no true flow."""

    def __init__(self, network: Network, held: Bools | None = None) -> None:
        branches, slacks, matrices = network.branches, network.external_grids.node, balanced(network)
        fixed = is_slack(network) if held is None else is_slack(network) | held
        solver = GroundedSolver(matrices.admittance, fixed)
        super().__init__(
            Circuit(
                from_end=End(branches.from_node, matrices.from_current, branches.rated_current_from),
                to_end=End(branches.to_node, matrices.to_current, branches.rated_current_to),
                series=matrices.series,
                slacks=slacks,
                slack_current=matrices.admittance[slacks],
                solver=solver,
                idle_pu=idle_voltages(network, matrices.admittance, solver),
                fixed=fixed,
                parts=parts_between(network, fixed),
            )
        )


def balanced(network: Network) -> Nodal:
    branches = network.branches
    return nodal(network, branches.y_ff, branches.y_ft, branches.y_tf, branches.y_tt)


def idle_voltages(network: Network, admittance: sparse.csr_array, solver: GroundedSolver) -> Complexes:
    """With no load anywhere."""
    grids, at_slacks = network.external_grids, np.zeros(network.node_count, dtype=complex)
    at_slacks[grids.node] = grids.vm_pu * np.exp(1j * grids.va_rad)
    return np.asarray(at_slacks - solver.solve(admittance @ at_slacks))


@per_network
def ac_model(network: Network) -> AcModel:
    return AcModel(network)
