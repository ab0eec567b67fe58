"""Run the power flows of candidate schedules and read every limit."""

from typing import NamedTuple

import numpy as np

from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.physics.delivery import Search, WorstCase
from app.clearing.check.physics.limits import Ceilings, ceilings
from app.clearing.check.physics.models import NetworkModel
from app.clearing.check.problem.proposals import Proposals
from app.grid.network import Floats, Ints
from app.grid.topology import Bools

_MAX_BISECTIONS = 60
_NOSE_WIDTH = 0.02  # how closely the point of collapse is bracketed


class Inspection(NamedTuple):
    """One entry for each of `blocks`. The last three are also by column of the `LimitTable`."""

    blocks: Ints
    dc: WorstCase
    ac: WorstCase | None
    # The AC figures are for this share of the trades: below 1 where the whole has no AC solution.
    reach: Floats
    at_the_nose: Bools  # the voltage collapses before any AC limit is reached
    readings: Floats
    violated: Bools
    severity: Floats  # how far past its ceiling, in spans

    @property
    def verified(self) -> Bools:
        return np.asarray((self.reach == 1) & ~self.violated.any(axis=1))

    def position(self, block: Ints) -> Ints:
        return np.searchsorted(self.blocks, block)


class Inspector:
    """Inspects the schedules of one stack of proposals, against the ceilings that its baseline sets."""

    def __init__(self, criteria: Criteria, proposals: Proposals, earlier: Ceilings | None) -> None:
        self.criteria, self.proposals = criteria, proposals
        table, blocks, nothing = (
            criteria.table,
            np.arange(proposals.block_count),
            np.zeros(len(proposals.block)),
        )
        self._allowed = np.broadcast_to(table.limit, (len(blocks), len(table)))
        self._at_baseline = True  # where each broken limit becomes a ceiling
        dc, ac = self._flows(blocks, nothing)
        self.ceilings = ceilings(table, self._readings(dc, ac), earlier)
        self._allowed, self._at_baseline = self.ceilings.allowed, False
        self.collapsed = np.zeros(len(blocks), dtype=bool) if ac is None else ~ac.solved

    def inspect(self, blocks: Ints, power_kw: Floats) -> Inspection:
        table, reach = self.criteria.table, np.ones(len(blocks))
        dc, ac = self._flows(blocks, power_kw)
        # A limit that eases further on says nothing about why the whole schedule has no solution.
        easing = np.zeros((len(blocks), len(table)), dtype=bool)
        if ac is not None and (lost := ~ac.solved).any():
            reach[lost] = self._solvable_share(blocks[lost], power_kw)
            ac, rising = self._trend(blocks, self.scaled(power_kw, blocks, reach))
            easing[lost, table.first_ac :] = ~rising[lost]
        readings = self._readings(dc, ac)
        telling = np.where(easing | np.isnan(readings), -np.inf, readings)
        violated = telling > self._allowed[blocks]
        severity = (telling - self.ceilings.target[blocks]) / table.span
        at_the_nose = (reach < 1) & ~violated[:, table.first_ac :].any(axis=1)
        return Inspection(blocks, dc, ac, reach, at_the_nose, readings, violated, severity)

    def scaled(self, power_kw: Floats, blocks: Ints, share: Floats) -> Floats:
        """The schedule, with these blocks' trades at these shares."""
        of_block = np.ones(self.proposals.block_count)
        of_block[blocks] = share
        return np.asarray(power_kw * of_block[self.proposals.block])

    def collapsing_terminal(self, blocks: Ints, power_kw: Floats) -> Ints:
        """Where the voltage falls fastest as the trades approach this schedule."""
        terminals = self.proposals.baseline.given_kva.shape[1]
        here, before = (
            self._worst(self.criteria.ac, blocks, share * power_kw) for share in (1, 1 - _NOSE_WIDTH)
        )
        return np.asarray((here.readings - before.readings)[:, :terminals].argmax(axis=1))

    def _worst(self, model: NetworkModel, blocks: Ints, power_kw: Floats) -> WorstCase:
        loads, scheduled_kw = self.proposals.baseline, self.proposals.scheduled_kw(power_kw)
        return self.criteria.delivery.worst(
            model,
            loads,
            blocks,
            scheduled_kw,
            Search(self._allowed[blocks, model.columns], self._at_baseline),
        )

    def _flows(self, blocks: Ints, power_kw: Floats) -> tuple[WorstCase, WorstCase | None]:
        ac = self._worst(self.criteria.ac, blocks, power_kw) if self.criteria.enforces_ac else None
        return self._worst(self.criteria.dc, blocks, power_kw), ac

    def _readings(self, dc: WorstCase, ac: WorstCase | None) -> Floats:
        table = self.criteria.table
        unread = np.broadcast_to(np.nan, (len(dc.readings), len(table) - table.first_ac))
        return np.hstack([dc.readings, unread if ac is None else ac.readings])

    def _trend(self, blocks: Ints, power_kw: Floats) -> tuple[WorstCase, Bools]:
        """The AC readings, and which of them rise as the trades grow."""
        here, before = (
            self._worst(self.criteria.ac, blocks, share * power_kw) for share in (1, 1 - _NOSE_WIDTH)
        )
        return here, here.readings > before.readings

    def _solvable_share(self, blocks: Ints, power_kw: Floats) -> Floats:
        """A share of the trades that has an AC solution, and either breaks a limit or is near collapse."""
        solvable, unsolvable = np.zeros(len(blocks)), np.ones(len(blocks))
        allowed, going = self._allowed[blocks, self.criteria.ac.columns], np.arange(len(blocks))
        for _ in range(_MAX_BISECTIONS):
            low, high = solvable[going], unsolvable[going]
            share = np.where(low > 0, (low + high) / 2, high / 3)
            trial, rising = self._trend(blocks[going], self.scaled(power_kw, blocks[going], share))
            solved = trial.solved
            solvable[going[solved]], unsolvable[going[~solved]] = share[solved], share[~solved]
            violates = (rising & (trial.readings > allowed[going])).any(axis=1)
            going = going[~violates & (solvable < unsolvable * (1 - _NOSE_WIDTH))[going]]
            if not len(going):
                break
        return solvable
