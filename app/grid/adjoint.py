"""Sensitivities of AC readings to power, by the transposed Jacobian: w = Zᵀ (c − S / V² · conj(w))."""

import numpy as np
from scipy import sparse

from app.grid.fixed_point import load_reaction, slices
from app.grid.impedance import DenseColumns, Solver
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import NOISE, sensitivities
from app.grid.topology import Bools, Sparse


class Adjoint:
    def __init__(self, solver: Solver, columns: DenseColumns, fixed: Bools, parts: Ints) -> None:
        self._solver, self._columns, self._parts = solver, columns, parts
        self._free = _keeping(~fixed)

    def sensitivities(
        self, power_kva: Complexes, voltage_pu: Complexes, case: Ints, gradients: Sparse, at: Ints | None
    ) -> Sparse:
        """Turn gradients with respect to the voltages into gradients with respect to the kW at `at`."""
        wanted = np.full(len(self._parts), at is None)
        if at is not None:
            wanted[at] = True
        loaded = np.asarray(power_kva.any(axis=0))
        with np.errstate(all="ignore"):
            if self._columns.pay(int(loaded.sum()), int((loaded | wanted).sum())):
                return self._dense(power_kva, voltage_pu, case, gradients, loaded, wanted)
            slopes = sensitivities(
                gradients @ self._free,
                case,
                self._parts,
                lambda rows, cases: self._solve(power_kva[cases], voltage_pu[cases], rows),
            )
        return slopes if at is None else slopes @ _keeping(wanted)

    def _solve(self, power_kva: Complexes, voltage_pu: Complexes, gradients: Complexes) -> Floats:
        transposed = self._solver.solve_transposed
        direct = transposed(gradients)
        weights = direct - transposed(load_reaction(direct, power_kva / voltage_pu**2, transposed))
        return np.asarray((weights / np.conj(voltage_pu)).real)

    def _dense(
        self,
        power_kva: Complexes,
        voltage_pu: Complexes,
        case: Ints,
        gradients: Sparse,
        is_loaded: Bools,
        is_wanted: Bools,
    ) -> Sparse:
        loaded, wanted = np.flatnonzero(is_loaded), np.flatnonzero(is_wanted)
        z_loaded, z_wanted = (np.ascontiguousarray(self._columns.at(some).T) for some in (loaded, wanted))
        among_them, to_wanted = z_loaded[loaded], z_wanted[loaded]
        used, case = np.unique(case, return_inverse=True)
        power_kva, voltage_pu = power_kva[used], voltage_pu[used]
        feedback = power_kva.take(loaded, axis=1) / voltage_pu.take(loaded, axis=1) ** 2
        current_per_kw = 1 / np.conj(voltage_pu.take(wanted, axis=1))
        slopes = np.empty((len(case), len(wanted)))
        for rows in slices(len(case), len(loaded)):
            some, cases = gradients[rows], case[rows]
            reaction = load_reaction(some @ z_loaded, feedback[cases], lambda r: r @ among_them)
            slopes[rows] = ((some @ z_wanted - reaction @ to_wanted) * current_per_kw[cases]).real
        return _spread(slopes, wanted, len(self._parts))


def _keeping(terminals: Bools) -> Sparse:
    return sparse.diags_array(terminals.astype(float), format="csr")


def _spread(slopes: Floats, terminals: Ints, size: int) -> Sparse:
    """As a sparse matrix over all terminals, without the rounding noise."""
    size_of = np.abs(slopes)
    kept = size_of > NOISE * size_of.max(axis=1, initial=0, keepdims=True)
    starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))])
    columns = np.broadcast_to(terminals, slopes.shape)[kept]
    return sparse.csr_array((slopes[kept], columns, starts), (len(slopes), size))
