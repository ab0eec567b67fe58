"""The balanced AC power flow and its sensitivities, for many cases at once: one a row.

The flow is the fixed point of V = V_idle + Z · conj(S / V), with Z applied through one sparse factorisation
that every case shares. The iteration is repelled by the low-voltage solutions that Newton's method can land
on, so what it finds is the state that the network would really run in.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.grid.network import Complexes, Floats, Ints, Network
from app.grid.sensitivity import scale_rows, sensitivities
from app.grid.topology import Bools, GroundedSolver, Sparse, branch_matrix, is_slack, parts, per_network

_TOLERANCE_PU = 1e-10
_MAX_ITERATIONS = 600  # enough to come within 0.1 % of the power at which the voltage collapses
_PATIENCE = 4  # iterations without progress before a case counts as having no solution
_SENSITIVITY_TOLERANCE = 1e-4
_MAX_SENSITIVITY_ITERATIONS = 100


class AcFlow(NamedTuple):
    power_kva: Complexes  # injected at each node
    voltage_pu: Complexes  # NaN throughout a case with no solution

    @property
    def solved(self) -> Bools:
        return np.asarray(~np.isnan(self.voltage_pu[:, 0]))


class AcModel:
    def __init__(self, network: Network) -> None:
        branches, grids = network.branches, network.external_grids
        ones, zeros = np.ones(len(branches.y_ff)), np.zeros(len(branches.y_ff))
        self._from_current = branch_matrix(network, branches.y_ff, branches.y_ft)
        to_current = branch_matrix(network, branches.y_tf, branches.y_tt)
        self._series = (
            branch_matrix(network, ones, zeros).T @ self._from_current
            + branch_matrix(network, zeros, ones).T @ to_current
        ).tocsr()
        admittance = (self._series + sparse.diags_array(network.shunt_admittance)).tocsr()
        self._slack_current = admittance[grids.node]
        self._solver = GroundedSolver(admittance, is_slack(network))
        self._off_slack = sparse.diags_array((~is_slack(network)).astype(float), format="csr")
        self._slacks, self._from_node, self._parts = grids.node, branches.from_node, parts(network)

        # A voltage or loading is |one row of `_probes` · V|. The probe of a node's voltage is its index.
        self._from_loading = scale_rows(self._from_current, 100 / branches.rated_current_from)
        self._to_loading = scale_rows(to_current, 100 / branches.rated_current_to)
        identity = sparse.eye_array(network.node_count)
        self._probes = sparse.vstack([identity, self._from_loading, self._to_loading], format="csr")

        at_slacks = np.zeros(network.node_count, dtype=complex)
        at_slacks[grids.node] = grids.vm_pu * np.exp(1j * grids.va_rad)
        self._idle_pu = at_slacks - self._solver.solve(admittance @ at_slacks)

    def flow(self, power_kva: Complexes) -> AcFlow:
        solution = np.full(power_kva.shape, np.nan, dtype=complex)
        cases = np.arange(len(power_kva))
        power, voltage = power_kva, np.broadcast_to(self._idle_pu, power_kva.shape)
        least_step, stalled = np.full(len(cases), np.inf), np.zeros(len(cases), dtype=int)
        with np.errstate(all="ignore"):
            for _ in range(_MAX_ITERATIONS):
                previous, voltage = voltage, self._idle_pu + self._solver.solve(np.conj(power / voltage))
                step = np.abs(voltage - previous).max(axis=1)
                stalled = np.where(step < least_step, 0, stalled + 1)
                least_step = np.fmin(step, least_step)
                done = step < _TOLERANCE_PU
                solution[cases[done]] = voltage[done]
                going = ~done & (stalled < _PATIENCE)
                if not going.any():
                    break
                if not going.all():
                    cases, power, voltage = cases[going], power[going], voltage[going]
                    least_step, stalled = least_step[going], stalled[going]
        return AcFlow(power_kva, solution)

    def loading_percent(self, flow: AcFlow) -> Floats:
        """Each branch's current at its worse end, as a share of its rating."""
        ends = [np.abs(end @ flow.voltage_pu.T).T for end in (self._from_loading, self._to_loading)]
        return np.asarray(np.maximum(*ends))

    def branch_flow_kw(self, flow: AcFlow) -> Floats:
        current = (self._from_current @ flow.voltage_pu.T).T
        return np.asarray((flow.voltage_pu[:, self._from_node] * np.conj(current)).real)

    def import_kva(self, flow: AcFlow) -> Complexes:
        current = (self._slack_current @ flow.voltage_pu.T).T
        return np.asarray(
            flow.voltage_pu[:, self._slacks] * np.conj(current) - flow.power_kva[:, self._slacks]
        )

    def losses_kw(self, flow: AcFlow) -> Floats:
        """In the lines and transformers."""
        return np.asarray((flow.voltage_pu * np.conj((self._series @ flow.voltage_pu.T).T)).real.sum(axis=1))

    def weakest_node(self, power_kva: Complexes) -> Ints:
        """Where each case pulls the voltage furthest at first order: the likely seat of a collapse."""
        return np.asarray(np.abs(self._solver.solve(np.conj(power_kva / self._idle_pu))).argmax(axis=1))

    def loading_probes(self, flow: AcFlow, case: Ints, branches: Ints) -> Ints:
        """The probe at the worse end of each branch."""
        at_from = len(self._parts) + branches
        at_to = at_from + len(self._from_node)
        from_is_worse = np.abs(self._read(flow, case, at_from)) >= np.abs(self._read(flow, case, at_to))
        return np.where(from_is_worse, at_from, at_to)

    def sensitivities(self, flow: AcFlow, case: Ints, probes: Ints) -> Sparse:
        """How each probe's voltage (pu) or loading (%) in its case moves per kW injected at each node."""
        direction = np.exp(-1j * np.angle(self._read(flow, case, probes)))
        gradients = scale_rows(self._probes[probes], direction) @ self._off_slack
        return sensitivities(gradients, case, self._parts, lambda rows, at: self._adjoint(flow, rows, at))

    def _read(self, flow: AcFlow, case: Ints, probes: Ints) -> Complexes:
        rows = self._probes[probes]
        rows.data = rows.data * flow.voltage_pu[np.repeat(case, np.diff(rows.indptr)), rows.indices]
        return np.asarray(rows.sum(axis=1))

    def _adjoint(self, flow: AcFlow, gradients: NDArray[Any], case: Ints) -> Floats:
        """Solve the transposed Jacobian by the flow's own iteration: w = Zᵀ (c − S / V² · conj(w))."""
        voltage = flow.voltage_pu[case]
        feedback = flow.power_kva[case] / voltage**2
        weights = self._solver.solve_transposed(gradients)
        tolerance = _SENSITIVITY_TOLERANCE * np.abs(weights).max(axis=1)
        going = np.arange(len(case))
        for _ in range(_MAX_SENSITIVITY_ITERATIONS):
            previous = weights[going]
            weights[going] = new = self._solver.solve_transposed(
                gradients[going] - feedback[going] * np.conj(previous)
            )
            going = going[np.abs(new - previous).max(axis=1) > tolerance[going]]
            if not len(going):
                break
        return np.asarray((weights / np.conj(voltage)).real)


@per_network
def ac_model(network: Network) -> AcModel:
    return AcModel(network)
