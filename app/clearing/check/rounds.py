"""The rounds of the network check: inspect a schedule, add rows for what it breaks, optimise, and repeat.

Only a rounded schedule that has passed inspection is ever kept. The network models and the outcomes to verify
come with the `Criteria`, and the groups of blocks that settle together with the `Proposals`.
"""

import numpy as np

from app.clearing.check.dispatch import Dispatch
from app.clearing.check.incumbent import Incumbent
from app.clearing.check.inspection import Inspection, Inspector
from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.physics.limits import Ceilings
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.arrival import by_arrival
from app.clearing.check.program.market_rows import limit_price_rows
from app.clearing.check.program.opf import Optimum, solve_opf
from app.clearing.check.program.rounding import whole_milliwh
from app.clearing.check.program.rows import Rows
from app.clearing.check.program.ties import share_ties, value_at_stake, weight_on
from app.clearing.check.program.trust_region import TrustRegion, value_beyond
from app.clearing.check.tightening import WorkingSet
from app.grid.network import Floats, Ints
from app.grid.topology import Bools

MAX_ROUNDS = 60
_PATIENT_ROUNDS = 30  # after these, any verified optimum will do
_GAP = 5e-4  # converged once no more than this share of the value at stake is left unused
_ACTIVE_KW = 1e-6
_BACKTRACKING_STEPS = 16


def dispatch(criteria: Criteria, proposals: Proposals, earlier: Ceilings | None = None) -> Dispatch:
    """The best schedule that the network can carry, for each block of the stack."""
    return _Rounds(criteria, proposals, earlier).run()


class _Rounds:
    def __init__(self, criteria: Criteria, proposals: Proposals, earlier: Ceilings | None) -> None:
        self.table, self.proposals, self.groups = criteria.table, proposals, proposals.groups
        self.inspector = Inspector(criteria, proposals, earlier)
        self.working = WorkingSet(self.inspector)
        self.active = np.zeros(len(self.working.rows), dtype=bool)
        self.trust_region = TrustRegion(proposals)
        self.best = Incumbent(proposals, self.working.rows[np.arange(0)])
        self.obstacle = np.zeros(proposals.block_count, dtype=np.int64)
        if (lost := self.inspector.collapsed).any():
            base_kva = proposals.baseline.power_kva(proposals.baseline.scheduled_kw)[lost]
            self.obstacle[lost] = self.table.first_collapse + criteria.ac.model.weakest_node(base_kva)
        wanted = proposals.per_block(proposals.wanted_milliwh.astype(float)) > 0
        self.going = ~lost & self.groups.any(wanted)

    def run(self) -> Dispatch:
        proposals = self.proposals
        power_kw, optimum = proposals.kw(proposals.wanted_milliwh), None
        while self.going.any():
            whole = whole_milliwh(proposals, power_kw)
            seen, rounded_kw = self._inspect(whole), proposals.kw(whole)
            # The wanted schedule, which is tried first, keeps the market's own rules.
            broken: list[Rows] = [] if optimum is None else limit_price_rows(proposals, power_kw)
            self.going &= ~(
                self._accept_wanted(whole, seen)
                if optimum is None
                else self._judge(whole, seen, optimum, broken)
            )
            if self.going.any() and self.working.round == MAX_ROUNDS:
                self._backtrack(rounded_kw)
                break
            if self.going.any():
                self.working.tighten(seen, rounded_kw, self.going, self.active, broken)
                power_kw, optimum = self._optimise(rounded_kw)
        ceilings, collapsed = self.inspector.ceilings, self.inspector.collapsed
        return Dispatch(
            proposals,
            self.best.milliwh,
            *self.best.active_set(),
            ceilings,
            collapsed,
            self.going,
            self.obstacle,
        )

    def _inspect(self, whole: Ints) -> Inspection:
        seen = self.inspector.inspect(np.flatnonzero(self.going), self.proposals.kw(whole))
        failed = ~seen.verified
        self.obstacle[seen.blocks[failed]] = seen.severity[failed].argmax(axis=1)
        return seen

    def _verified(self, seen: Inspection, flawed: Bools) -> Bools:
        """The blocks whose whole group has passed inspection, and has no other flaw."""
        flawed = flawed & self.going
        flawed[seen.blocks] |= ~seen.verified
        return self.going & ~self.groups.any(flawed)

    def _optimise(self, last_kw: Floats) -> tuple[Floats, Optimum]:
        proposals, rows = self.proposals, self.working.rows
        chosen = np.flatnonzero(self.going[proposals.block] & (proposals.quantity_milliwh > 0))
        box = self.trust_region.around(last_kw, self.working.round)
        optimum = solve_opf(proposals, chosen, rows, box, self.table)
        power_kw = share_ties(proposals, chosen, rows, self.table, optimum)
        self.active = optimum.priced | (rows.slack(power_kw) < _ACTIVE_KW) & (np.diff(rows.matrix.indptr) > 0)
        power_kw = by_arrival(proposals, rows, self.active, power_kw)
        # A block whose cuts admit no schedule starts again from its best verified one.
        restart = self.working.infeasible(optimum)[proposals.block]
        return np.where(restart, proposals.kw(self.best.milliwh), power_kw), optimum

    def _accept_wanted(self, whole: Ints, seen: Inspection) -> Bools:
        """Keep the schedules that the network carries as they are, and say which blocks those are."""
        proposals = self.proposals
        cut_to_a_bus_bound = proposals.per_block((whole != proposals.wanted_milliwh).astype(float)) > 0
        verified = self._verified(seen, cut_to_a_bus_bound)
        self.best.keep(whole, proposals.objective(proposals.kw(whole)), verified)
        return verified

    def _judge(self, whole: Ints, seen: Inspection, optimum: Optimum, broken: list[Rows]) -> Bools:
        """Keep each verified schedule that is the best so far, and say which blocks are finished."""
        proposals, rows, power_kw = self.proposals, self.working.rows, self.proposals.kw(whole)
        binding = self.active & ~self.working.inactive(seen)
        self.best.next_round(rows[binding], (optimum.dual * optimum.priced)[binding])
        flawed = self.working.infeasible(optimum)
        for market_rows in broken:
            flawed[market_rows.block] = True
        verified, objective = self._verified(seen, flawed), proposals.objective(power_kw)
        weight = weight_on(rows, self.table.is_ac(rows.limit), optimum)
        tolerance = _GAP * self.groups.total(value_at_stake(proposals, weight, optimum.power_kw))
        converged = self._converged(power_kw, seen, optimum, tolerance)
        self.best.keep(whole, objective, verified & (objective >= self.best.objective - tolerance))
        return verified & converged

    def _converged(self, power_kw: Floats, seen: Inspection, optimum: Optimum, tolerance: Floats) -> Bools:
        """Where another round would gain no more than the tolerance, and no stale cut decided a tie."""
        proposals, groups = self.proposals, self.groups
        gap = groups.total(self.working.gap(seen, power_kw, optimum))
        stalled = (np.abs(proposals.objective(power_kw) - self.best.objective) <= tolerance) & np.isfinite(
            gap
        )
        interior = groups.total(value_beyond(proposals, optimum.box, optimum.reduced_value)) <= 2 * tolerance
        fair = ~groups.any(self.working.any_stale(seen, power_kw, self.active & ~optimum.priced))
        return np.asarray(
            ((gap <= tolerance) & fair | stalled) & interior | (self.working.round > _PATIENT_ROUNDS)
        )

    def _backtrack(self, last_kw: Floats) -> None:
        """Bisect between the best verified schedule and the last optimum, keeping whatever is verified."""
        proposals = self.proposals
        safe_kw, share = proposals.kw(self.best.milliwh), np.zeros(proposals.block_count)
        for halvings in range(1, _BACKTRACKING_STEPS + 1):
            trial = share + 0.5**halvings
            whole = whole_milliwh(proposals, safe_kw + trial[proposals.block] * (last_kw - safe_kw))
            objective = proposals.objective(proposals.kw(whole))
            better = self._verified(self._inspect(whole), objective < self.best.objective)
            self.best.keep(whole, objective, better)
            share[better] = trial[better]
