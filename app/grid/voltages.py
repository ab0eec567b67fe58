"""The voltages under many cases of power, by whichever form of Z is quickest for them."""

import numpy as np

from app.grid.fixed_point import Linear, settled_currents, slices
from app.grid.impedance import DenseColumns, Solver, dense_by_part, pays_by_part
from app.grid.network import Complexes, Ints


class Voltages:
    def __init__(self, solver: Solver, columns: DenseColumns, idle_pu: Complexes, parts: Ints) -> None:
        self._solver, self._columns, self._idle_pu, self._parts = solver, columns, idle_pu, parts

    def under(self, power_kva: Complexes) -> Complexes:
        """By case and terminal. NaN throughout a case with no solution."""
        loaded, solve = np.flatnonzero(power_kva.any(axis=0)), self._solver.solve
        if self._columns.pay(len(loaded), len(loaded)):
            to_all = self._columns.at(loaded)
            current = self._currents(power_kva, loaded, _times(to_all.take(loaded, axis=1)))
            return self._raised_by(current, _times(to_all))
        if not pays_by_part(self._parts, loaded, len(power_kva)):
            return self._raised_by(self._currents(power_kva, np.arange(len(self._parts)), solve), solve)
        current = np.zeros(power_kva.shape, dtype=complex)
        for terminals, among_them in dense_by_part(self._solver, self._parts, loaded):
            current[:, terminals] = self._currents(power_kva, terminals, _times(among_them))
        return self._raised_by(current, solve)

    def _currents(self, power_kva: Complexes, terminals: Ints, among_them: Linear) -> Complexes:
        current, idle_pu = np.empty((len(power_kva), len(terminals)), dtype=complex), self._idle_pu[terminals]
        for cases in slices(*current.shape):
            current[cases] = settled_currents(power_kva[cases].take(terminals, axis=1), idle_pu, among_them)
        return current

    def _raised_by(self, current: Complexes, to_all: Linear) -> Complexes:
        voltage_pu = np.empty((len(current), len(self._idle_pu)), dtype=complex)
        for cases in slices(*current.shape):
            np.add(self._idle_pu, to_all(current[cases]), out=voltage_pu[cases])
        voltage_pu[np.isnan(current.sum(axis=1))] = np.nan
        return voltage_pu


def _times(matrix: Complexes) -> Linear:
    return lambda current: current @ matrix
