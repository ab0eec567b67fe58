"""When the rounds may stop: another would gain next to nothing, and no stale cut decided a tie."""

import numpy as np

from app.clearing.check.incumbent import Incumbent
from app.clearing.check.inspection import Inspection
from app.clearing.check.program.opf import Optimum
from app.clearing.check.program.ties import value_at_stake, weight_on
from app.clearing.check.program.trust_region import value_beyond
from app.clearing.check.tightening import WorkingSet
from app.grid.network import Floats
from app.grid.topology import Bools

_PATIENT_ROUNDS = 30  # after these, any verified optimum will do
_GAP = 5e-4  # converged once no more than this share of the value at stake is left unused


class Convergence:
    """Its figures are for each block, and are those of the block's group."""

    def __init__(self, working: WorkingSet, best: Incumbent) -> None:
        self.working, self.best, self.proposals = working, best, working.proposals
        self._last_verified = np.full(self.proposals.block_count, -np.inf)  # the last round's objective

    def tolerance(self, optimum: Optimum) -> Floats:
        """How much of the objective is not worth another round."""
        rows, proposals = self.working.rows, self.proposals
        weight = weight_on(rows, self.working.table.is_ac(rows.limit), optimum)
        return _GAP * proposals.groups.total(value_at_stake(proposals, weight, optimum.power_kw))

    def reached(
        self, power_kw: Floats, seen: Inspection, optimum: Optimum, active: Bools, verified: Bools
    ) -> Bools:
        """Call it once a round, before the round's schedule is kept."""
        proposals, groups, working = self.proposals, self.proposals.groups, self.working
        tolerance, gap = self.tolerance(optimum), groups.total(working.gap(seen, power_kw, optimum))
        stalled = self._stalled(proposals.objective(power_kw), tolerance, verified) & np.isfinite(gap)
        interior = groups.total(value_beyond(proposals, optimum.box, optimum.reduced_value)) <= 2 * tolerance
        fair = ~groups.any(working.any_stale(seen, power_kw, active & ~optimum.priced))
        return np.asarray(
            ((gap <= tolerance) & fair | stalled) & interior | (working.round > _PATIENT_ROUNDS)
        )

    def _stalled(self, objective: Floats, tolerance: Floats, verified: Bools) -> Bools:
        """Level with the best schedule, or with the last: later cuts aim further inside than the best's."""
        apart = np.abs(objective - [self.best.objective, self._last_verified]).min(axis=0)
        self._last_verified = np.where(verified, objective, -np.inf)
        return np.asarray(apart <= tolerance)
