"""Run the power flows of candidate schedules and read every limit."""

from typing import NamedTuple

import numpy as np

from app.clearing.limits import Ceilings, LimitTable
from app.grid.ac import AcFlow
from app.grid.dc import DcFlow
from app.grid.network import Complexes, Floats, Ints
from app.grid.topology import Bools

_MAX_STEPS_BACK = 60
_NOSE_WIDTH = 0.02  # how closely the point of collapse is bracketed


class Inspection(NamedTuple):
    """One case for each of `blocks`. The last three are by case and column of the `LimitTable`."""

    blocks: Ints
    traded_kw: Floats
    dc: DcFlow
    ac: AcFlow | None
    # The AC figures are for this share of the trades: below 1 where the whole has no AC solution.
    reach: Floats
    at_the_nose: Bools  # the voltage collapses before any AC limit is reached
    readings: Floats
    violated: Bools
    severity: Floats  # how far past its ceiling, in spans

    @property
    def verified(self) -> Bools:
        return np.asarray((self.reach == 1) & ~self.violated.any(axis=1))

    def case_of(self, block: Ints) -> Ints:
        return np.searchsorted(self.blocks, block)


def inspect(
    table: LimitTable,
    ceilings: Ceilings,
    blocks: Ints,
    base_kva: Complexes,
    traded_kw: Floats,
    check_ac: bool,
) -> Inspection:
    dc = table.dc.flow(base_kva.real + traded_kw)
    ac = table.ac.flow(base_kva + traded_kw) if check_ac else None
    allowed, reach = ceilings.allowed[blocks], np.ones(len(blocks))
    easing = np.zeros(allowed.shape, dtype=bool)
    if ac is not None and (lost := ~ac.solved).any():
        reach[lost] = _step_back(table, allowed[lost, table.first_ac :], base_kva[lost], traded_kw[lost])
        nearer, rising = _probe(table, base_kva[lost], reach[lost, None] * traded_kw[lost])
        ac.power_kva[lost], ac.voltage_pu[lost] = nearer
        easing[lost, table.first_ac :] = ~rising
    readings = table.read(dc, ac)
    # A limit that eases further on says nothing about why the whole schedule has no solution.
    telling = np.where(easing | np.isnan(readings), -np.inf, readings)
    violated, severity = telling > allowed, (telling - ceilings.target[blocks]) / table.span
    at_the_nose = (reach < 1) & ~violated[:, table.first_ac :].any(axis=1)
    return Inspection(blocks, traded_kw, dc, ac, reach, at_the_nose, readings, violated, severity)


def _step_back(table: LimitTable, allowed: Floats, base_kva: Complexes, traded_kw: Floats) -> Floats:
    """A share of the trades that has an AC solution, and either breaks a limit or is close to collapse."""
    solvable, unsolvable = np.zeros(len(base_kva)), np.ones(len(base_kva))
    going = np.arange(len(base_kva))
    for _ in range(_MAX_STEPS_BACK):
        low, high = solvable[going], unsolvable[going]
        reach = np.where(low > 0, (low + high) / 2, high / 3)
        trial, rising = _probe(table, base_kva[going], reach[:, None] * traded_kw[going])
        solved = trial.solved
        solvable[going[solved]], unsolvable[going[~solved]] = reach[solved], reach[~solved]
        violates = (rising & (table.read_ac(trial) > allowed[going])).any(axis=1)
        going = going[~violates & (solvable < unsolvable * (1 - _NOSE_WIDTH))[going]]
        if not len(going):
            break
    return solvable


def _probe(table: LimitTable, base_kva: Complexes, traded_kw: Floats) -> tuple[AcFlow, Bools]:
    """The flow, and which of its readings rise as the trades grow."""
    flow, before = (table.ac.flow(base_kva + share * traded_kw) for share in (1, 1 - _NOSE_WIDTH))
    return flow, table.read_ac(flow) > table.read_ac(before)


def collapsing_node(table: LimitTable, seen: Inspection, case: Ints) -> Ints:
    """Where the voltage falls fastest as the trades approach their reach."""
    assert seen.ac is not None
    step_kw = _NOSE_WIDTH * seen.reach[case, None] * seen.traded_kw[case]
    before = table.ac.flow(seen.ac.power_kva[case] - step_kw)
    return np.asarray((np.abs(before.voltage_pu) - np.abs(seen.ac.voltage_pu[case])).argmax(axis=1))
