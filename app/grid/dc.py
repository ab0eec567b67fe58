"""The DC power flow, equations (13), (16) and (17), for many cases at once: one a row."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from app.grid.network import Floats, Ints, Network
from app.grid.nodal import parts_between
from app.grid.sensitivity import sensitivities
from app.grid.topology import Bools, GroundedSolver, Sparse, branch_matrix, is_slack, islands, per_network


class DcFlow(NamedTuple):
    angle_rad: Floats  # at each node
    flow_kw: Floats  # into each branch at its from end
    import_kw: Floats  # from each external grid


class DcModel:
    """The angles of `held` nodes count as fixed. Such a model gives sensitivities, but no true flow."""

    def __init__(self, network: Network, held: Bools | None = None) -> None:
        fixed = is_slack(network) if held is None else is_slack(network) | held
        branches, grids = network.branches, network.external_grids
        susceptance = branches.susceptance_kw_per_rad
        ones = np.ones(len(susceptance))
        self._incidence = branch_matrix(network, ones, -ones)
        self._flow_per_rad = branch_matrix(network, susceptance, -susceptance)
        self._nodal = (self._incidence.T @ self._flow_per_rad).tocsr()
        self._solver = GroundedSolver(self._nodal, fixed)
        self._off_slack = sparse.diags_array((~fixed).astype(float), format="csr")
        self._slacks, self._parts, self._islands = grids.node, parts_between(network, fixed), islands(network)
        self._shunt_kw = network.shunt_admittance.real

        # The idle network: only the slacks' angles (16) and the transformers' shifts drive it.
        angle_rad = np.zeros(network.node_count)
        angle_rad[grids.node] = grids.va_rad
        shift_kw = susceptance * branches.shift_rad
        angle_rad += self._solver.solve(self._incidence.T @ shift_kw - self._nodal @ angle_rad)
        self._idle_angle_rad = angle_rad
        self._idle_flow_kw = self._flow_per_rad @ angle_rad - shift_kw

    def flow(self, injection_kw: Floats) -> DcFlow:
        net_kw = injection_kw - self._shunt_kw
        angle_rad = self._solver.solve(net_kw)  # (13)
        flow_kw = (self._flow_per_rad @ angle_rad.T).T + self._idle_flow_kw
        import_kw = ((self._incidence.T @ flow_kw.T).T - net_kw)[:, self._slacks]  # (17)
        return DcFlow(angle_rad + self._idle_angle_rad, flow_kw, import_kw)

    def flow_sensitivities(self, branches: Ints) -> Sparse:
        """The kW on each of these branches per kW injected at each node."""
        distinct, again = np.unique(branches, return_inverse=True)
        return self._sensitivities(self._flow_per_rad[distinct], self._parts)[again]

    def import_sensitivities(self, grids: Ints) -> Sparse:
        """The kW from each of these external grids per kW injected at each node."""
        distinct, again = np.unique(grids, return_inverse=True)
        nodes = self._slacks[distinct]
        at_slack = sparse.eye_array(len(self._parts), format="csr")[nodes]
        return (self._sensitivities(self._nodal[nodes], self._islands) - at_slack)[again]

    def _sensitivities(self, per_rad: Sparse, pieces: Ints) -> Sparse:
        case = np.zeros(per_rad.shape[0], dtype=np.int64)
        return sensitivities(
            per_rad @ self._off_slack, case, pieces, lambda rows, _: self._solver.solve(rows)
        )


@per_network
def dc_model(network: Network) -> DcModel:
    return DcModel(network)
