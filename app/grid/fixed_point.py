"""The iteration behind every AC flow, and its adjoint, for many cases at once: one a row.

The flow is the fixed point of V = V_idle + Z · conj(S / V). The iteration is repelled by the low-voltage
solutions that Newton's method can land on, so what it finds is the state that the network would really run
in. Each case stops by its own loaded terminals, so its answer does not depend on the cases beside it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from app.grid.network import Complexes, Floats

Linear = Callable[[Complexes], Complexes]

_TOLERANCE_PU = 1e-10
_MAX_ITERATIONS = 600  # enough to come within 0.1 % of the power at which the voltage collapses
_PATIENCE = 4  # iterations without progress before a case counts as having no solution
_ADJOINT_TOLERANCE = 1e-3  # of the loads' reaction, which is itself a small part of a sensitivity
_MAX_ADJOINT_ITERATIONS = 100
_ENTRIES_IN_CACHE = 24_000


def slices(rows: int, width: int) -> Iterator[slice]:
    """Runs of rows that stay in the processor's cache."""
    step = max(4, _ENTRIES_IN_CACHE // max(width, 1))
    return (slice(start, start + step) for start in range(0, rows, step))


def settled_currents(power_kva: Complexes, idle_pu: Complexes, impedance: Linear) -> Complexes:
    """The current that each terminal injects. NaN throughout a case with no solution."""
    solution = np.full(power_kva.shape, np.nan, dtype=complex)
    cases, loaded = np.arange(len(power_kva)), power_kva != 0
    voltage = np.broadcast_to(idle_pu, power_kva.shape)
    least_step, stalled = np.full(len(cases), np.inf), np.zeros(len(cases), dtype=int)
    for _ in range(_MAX_ITERATIONS):
        previous, voltage = voltage, idle_pu + impedance(np.conj(power_kva / voltage))
        step = (np.abs(voltage - previous) * loaded).max(axis=1, initial=0)
        stalled = np.where(step < least_step, 0, stalled + 1)
        least_step = np.fmin(step, least_step)
        done = step < _TOLERANCE_PU
        going = ~done & (stalled < _PATIENCE)
        if not going.all():
            solution[cases[done]] = np.conj(power_kva[done] / voltage[done])
            cases, power_kva, voltage, loaded = cases[going], power_kva[going], voltage[going], loaded[going]
            least_step, stalled = least_step[going], stalled[going]
        if not len(cases):
            break
    return solution


def load_reaction(direct: Complexes, feedback: Complexes, transposed: Linear) -> Complexes:
    """What constant-power loads add to an adjoint: r = f · conj(w), where w = Zᵀ c − Zᵀ r and f = S / V².

    `direct` is Zᵀ c.
    """
    reaction = feedback * np.conj(direct)
    solution, rows = reaction.copy(), np.arange(len(direct))
    tolerance = _ADJOINT_TOLERANCE * _largest(reaction)
    for _ in range(_MAX_ADJOINT_ITERATIONS):
        previous, reaction = reaction, feedback * np.conj(direct - transposed(reaction))
        going = _largest(reaction - previous) > tolerance
        if not going.all():
            solution[rows] = reaction
            rows, tolerance = rows[going], tolerance[going]
            direct, feedback, reaction = direct[going], feedback[going], reaction[going]
        if not len(rows):
            break
    solution[rows] = reaction
    return solution


def _largest(rows: Complexes) -> Floats:
    return np.asarray(np.abs(rows).max(axis=1, initial=0))
