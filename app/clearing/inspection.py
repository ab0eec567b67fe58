"""Run the power flows of candidate schedules and read every limit."""

from typing import NamedTuple

import numpy as np

from app.clearing.limits import Ceilings, LimitTable
from app.grid.ac import AcFlow
from app.grid.dc import DcFlow
from app.grid.network import Complexes, Floats, Ints
from app.grid.topology import Bools

_MAX_STEPS_BACK = 40
_NOSE_WIDTH = 0.02  # how closely the point of collapse is bracketed


class Inspection(NamedTuple):
    """One case for each of `blocks`."""

    blocks: Ints
    dc: DcFlow
    ac: AcFlow | None
    # The AC figures are for this share of the trades: below 1 where the whole has no AC solution.
    reach: Floats
    readings: Floats
    violated: Bools

    @property
    def verified(self) -> Bools:
        return np.asarray((self.reach == 1) & ~self.violated.any(axis=1))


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
    if ac is not None and (lost := ~ac.solved).any():
        reach[lost], nearer = _step_back(table, allowed[lost], base_kva[lost], traded_kw[lost])
        ac.power_kva[lost], ac.voltage_pu[lost] = nearer
    readings = table.read(dc, ac)
    return Inspection(blocks, dc, ac, reach, readings, readings > allowed)


def _step_back(
    table: LimitTable, allowed: Floats, base_kva: Complexes, traded_kw: Floats
) -> tuple[Floats, AcFlow]:
    """Scale the trades down to a point that has an AC solution and, if there is one, shows a broken limit."""
    solvable, unsolvable = np.zeros(len(base_kva)), np.ones(len(base_kva))
    found = table.ac.flow(base_kva.copy())
    going = np.arange(len(base_kva))
    for _ in range(_MAX_STEPS_BACK):
        low, high = solvable[going], unsolvable[going]
        reach = np.where(low > 0, (low + high) / 2, high / 3)
        trial = table.ac.flow(base_kva[going] + reach[:, None] * traded_kw[going])
        solved = trial.solved
        solvable[going[solved]], unsolvable[going[~solved]] = reach[solved], reach[~solved]
        found.power_kva[going[solved]] = trial.power_kva[solved]
        found.voltage_pu[going[solved]] = trial.voltage_pu[solved]
        violates = (table.read_ac(trial) > allowed[going, table.first_ac :]).any(axis=1)
        going = going[~violates & (solvable < unsolvable * (1 - _NOSE_WIDTH))[going]]
        if not len(going):
            break
    return solvable, found
