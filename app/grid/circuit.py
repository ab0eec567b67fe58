"""What the balanced and the three-phase flow share: a linear circuit with constant powers at its terminals.

A *terminal* is a node, or one phase of a node. A *conductor* is a branch, or one phase of a branch. A *probe*
is a row of a matrix, whose product with the voltages has a voltage or a loading as its magnitude. The probe
of a terminal's voltage is its index.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from app.grid.adjoint import Adjoint
from app.grid.fixed_point import slices
from app.grid.impedance import DenseColumns, Solver
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import scale_rows
from app.grid.topology import Bools, Sparse
from app.grid.voltages import Voltages


class AcFlow(NamedTuple):
    power_kva: Complexes  # injected at each terminal
    voltage_pu: Complexes  # NaN throughout a case with no solution

    @property
    def solved(self) -> Bools:
        return np.asarray(~np.isnan(self.voltage_pu[:, 0]))


class End(NamedTuple):
    """One end of every conductor."""

    terminal: Ints
    current: Sparse  # into the conductor, from the voltages
    rated_current: Floats

    @property
    def loading(self) -> Sparse:
        return scale_rows(self.current, 100 / self.rated_current)


class Circuit(NamedTuple):
    from_end: End
    to_end: End
    series: Sparse  # the admittance matrix of the branches alone
    slacks: Ints
    slack_current: Sparse
    solver: Solver
    idle_pu: Complexes
    fixed: Bools  # the terminals whose voltage no power moves
    parts: Ints  # nothing at one terminal is felt in another part


class CircuitModel:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, size = circuit, len(circuit.idle_pu)
        self._loadings = circuit.from_end.loading, circuit.to_end.loading
        self._probes = sparse.vstack([sparse.eye_array(size), *self._loadings], format="csr")
        columns = DenseColumns(circuit.solver, size)
        self._voltages = Voltages(circuit.solver, columns, circuit.idle_pu, circuit.parts)
        self._adjoint = Adjoint(circuit.solver, columns, circuit.fixed, circuit.parts)

    def flow(self, power_kva: Complexes) -> AcFlow:
        with np.errstate(all="ignore"):
            return AcFlow(power_kva, self._voltages.under(power_kva))

    def loading_percent(self, flow: AcFlow) -> Floats:
        """Each conductor's current at its worse end, as a share of its rating."""
        loading = np.empty((len(flow.voltage_pu), self._loadings[0].shape[0]))
        for cases in slices(*flow.voltage_pu.shape):
            voltage = np.ascontiguousarray(flow.voltage_pu[cases].T)
            loading[cases] = np.maximum(*(np.abs(end @ voltage) for end in self._loadings)).T
        return loading

    def branch_flow_kw(self, flow: AcFlow) -> Floats:
        """Into each conductor at its from end."""
        end = self._circuit.from_end
        return np.asarray(_power_kva(flow, end.terminal, end.current).real)

    def import_kva(self, flow: AcFlow) -> Complexes:
        slacks = self._circuit.slacks
        return _power_kva(flow, slacks, self._circuit.slack_current) - flow.power_kva[:, slacks]

    def losses_kw(self, flow: AcFlow) -> Floats:
        """In the lines and transformers."""
        return np.asarray(_power_kva(flow, slice(None), self._circuit.series).real.sum(axis=1))

    def weakest_node(self, power_kva: Complexes) -> Ints:
        """The terminal that each case pulls furthest at first order: the likely seat of a collapse."""
        current = np.conj(power_kva / self._circuit.idle_pu)
        return np.asarray(np.abs(self._circuit.solver.solve(current)).argmax(axis=1))

    def loading_probes(self, flow: AcFlow, case: Ints, branches: Ints) -> Ints:
        """The probe at the worse end of each conductor."""
        at_from = len(self._circuit.idle_pu) + branches
        at_to = at_from + len(self._circuit.from_end.terminal)
        from_is_worse = np.abs(self._read(flow, case, at_from)) >= np.abs(self._read(flow, case, at_to))
        return np.where(from_is_worse, at_from, at_to)

    def sensitivities(self, flow: AcFlow, case: Ints, probes: Ints, at: Ints | None = None) -> Sparse:
        """How each probe's reading (pu or %) in its case moves per kW injected at each terminal.

        With `at`, only those terminals' columns are filled, which is much quicker.
        """
        gradients = self._gradients(flow, case, probes)
        return self._adjoint.sensitivities(flow.power_kva, flow.voltage_pu, case, gradients, at)

    def _gradients(self, flow: AcFlow, case: Ints, probes: Ints) -> Sparse:
        """Rows c such that a reading moves by Re(c · dV)."""
        return scale_rows(self._probes[probes], np.exp(-1j * np.angle(self._read(flow, case, probes))))

    def _read(self, flow: AcFlow, case: Ints, probes: Ints) -> Complexes:
        terminals, weights = self._padded_probes
        voltages = flow.voltage_pu[case[:, None], terminals[probes]]
        return np.asarray(np.einsum("ij,ij->i", weights[probes], voltages))

    @cached_property
    def _padded_probes(self) -> tuple[Ints, Complexes]:
        """Each probe's few terminals and weights, in rows of one length: far quicker to pick from."""
        lengths = np.diff(self._probes.indptr)
        filled = np.arange(lengths.max()) < lengths[:, None]
        terminals, weights = np.zeros(filled.shape, dtype=np.int64), np.zeros(filled.shape, dtype=complex)
        terminals[filled], weights[filled] = self._probes.indices, self._probes.data
        return terminals, weights


def _power_kva(flow: AcFlow, terminals: Ints | slice, current: Sparse) -> Complexes:
    return np.asarray(flow.voltage_pu[:, terminals] * np.conj((current @ flow.voltage_pu.T).T))
