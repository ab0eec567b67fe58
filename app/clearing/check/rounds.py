"""The rounds of the network check: inspect a schedule, add rows for what it breaks, optimise, and repeat.

Only a rounded schedule that has passed inspection is ever kept. The network models and the outcomes to verify
come with the `Criteria`, and the groups of blocks that settle together with the `Proposals`.
"""

import numpy as np

from app.clearing.check.convergence import Convergence
from app.clearing.check.dispatch import Dispatch
from app.clearing.check.incumbent import Incumbent
from app.clearing.check.inspection import Inspection, Inspector
from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.physics.limits import Ceilings
from app.clearing.check.problem.clock import OutOfTime
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.arrival import by_arrival
from app.clearing.check.program.market_optimum import with_market_optimum
from app.clearing.check.program.market_rows import broken_market_rows
from app.clearing.check.program.opf import Optimum, solve_opf
from app.clearing.check.program.rounding import whole_milliwh
from app.clearing.check.program.rows import Rows
from app.clearing.check.program.ties import share_ties
from app.clearing.check.program.trust_region import TrustRegion
from app.clearing.check.tightening import WorkingSet
from app.grid.network import Floats, Ints
from app.grid.topology import Bools

MAX_ROUNDS = 60
_ACTIVE_KW = 1e-6
_BACKTRACKING_STEPS = 16
_STEPS_WHEN_LATE = 6


def dispatch(criteria: Criteria, proposals: Proposals, earlier: Ceilings | None = None) -> Dispatch:
    """The best schedule that the network can carry, for each block of the stack."""
    return _Rounds(criteria, proposals, earlier).run()


class _Rounds:
    def __init__(self, criteria: Criteria, proposals: Proposals, earlier: Ceilings | None) -> None:
        proposals, market_rows, self.start = with_market_optimum(criteria, proposals)
        self.criteria, self.table = criteria, criteria.table
        self.proposals, self.groups = proposals, proposals.groups
        self.inspector = Inspector(criteria, proposals, earlier)
        self.working = WorkingSet(self.inspector, market_rows)
        self.active = np.zeros(len(self.working.rows), dtype=bool)
        self.last_kw = np.zeros(len(proposals.block))  # the schedule that was last inspected
        self.trust_region = TrustRegion(proposals)
        self.best = Incumbent(proposals, self.working.rows[np.arange(0)])
        self.convergence = Convergence(self.working, self.best)
        self.obstacle = np.zeros(proposals.block_count, dtype=np.int64)
        if (lost := self.inspector.collapsed).any():
            base_kva = proposals.baseline.power_kva(proposals.baseline.scheduled_kw)[lost]
            self.obstacle[lost] = self.table.first_collapse + criteria.ac.model.weakest_node(base_kva)
        wanted = proposals.per_block(proposals.wanted_milliwh.astype(float)) > 0
        self.going = ~lost & self.groups.any(wanted)
        self.lost_a_block = self.groups.any(lost & wanted)

    def run(self) -> Dispatch:
        late = False
        try:
            self._iterate()
        except OutOfTime:
            late = True
        if self.going.any():
            self._backtrack(_STEPS_WHEN_LATE if late else _BACKTRACKING_STEPS)
        # A block that nothing was in the way of may have been held back with its group.
        obstacle = np.where(self.obstacle > 0, self.obstacle, self.groups.highest(self.obstacle))
        abandoned = late & self.going & np.isinf(self.best.objective)
        ceilings, collapsed = self.inspector.ceilings, self.inspector.collapsed
        return Dispatch(
            self.proposals,
            self.best.milliwh,
            *self.best.active_set(),
            ceilings,
            collapsed,
            self.going,
            obstacle,
            late,
            abandoned,
        )

    def _iterate(self) -> None:
        proposals = self.proposals
        power_kw, optimum = proposals.kw(proposals.wanted_milliwh), None
        while self.going.any():
            whole = whole_milliwh(proposals, power_kw * self.going[proposals.block])
            seen, self.last_kw = self._inspect(whole), proposals.kw(whole)
            broken: list[Rows] = []  # the wanted schedule, which is tried first, keeps the market's rules
            if optimum is None:
                self.going &= ~self._accept_wanted(whole, seen)
            else:
                broken = broken_market_rows(proposals, power_kw, self.working.rows)
                self.going &= ~self._judge(whole, seen, optimum, broken)
            if not self.going.any() or self.working.round == MAX_ROUNDS:
                return
            self.criteria.clock.seconds_left()
            self.working.tighten(seen, self.last_kw, self.going, self.active, broken)
            power_kw, optimum = self._optimise()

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

    def _optimise(self) -> tuple[Floats, Optimum]:
        proposals, rows = self.proposals, self.working.rows
        chosen = np.flatnonzero(self.going[proposals.block] & (proposals.quantity_milliwh > 0))
        box = self.trust_region.around(self.last_kw, self.working.round)
        optimum = solve_opf(proposals, chosen, rows, box, self.criteria, self.start)
        self.start = optimum.vertex
        last_shared_kw = self.last_kw if self.working.round > 1 else None
        power_kw = share_ties(proposals, chosen, rows, self.criteria, optimum, last_shared_kw)
        self.active = optimum.priced | (rows.slack(power_kw) < _ACTIVE_KW) & (np.diff(rows.matrix.indptr) > 0)
        power_kw = by_arrival(proposals, rows, self.active, power_kw)
        # A block whose cuts admit no schedule starts again from its best verified one.
        restart = self.working.infeasible(optimum)[proposals.block]
        return np.where(restart, proposals.kw(self.best.milliwh), power_kw), optimum

    def _accept_wanted(self, whole: Ints, seen: Inspection) -> Bools:
        """Keep the schedules that the network carries as they are, and say which blocks those are."""
        proposals = self.proposals
        cut_to_a_bus_bound = proposals.per_block((whole != proposals.wanted_milliwh).astype(float)) > 0
        verified = self._verified(seen, cut_to_a_bus_bound | self.lost_a_block)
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
        tolerance = self.convergence.tolerance(optimum)
        converged = self.convergence.reached(power_kw, seen, optimum, self.active, verified)
        self.best.keep(whole, objective, verified & (objective >= self.best.objective - tolerance))
        return verified & converged

    def _backtrack(self, steps: int) -> None:
        """Bisect between the best verified schedule and the last optimum, keeping whatever is verified."""
        proposals = self.proposals
        safe_kw, share = proposals.kw(self.best.milliwh), np.zeros(proposals.block_count)
        for halvings in range(1, steps + 1):
            trial = share + 0.5**halvings
            whole = whole_milliwh(proposals, safe_kw + trial[proposals.block] * (self.last_kw - safe_kw))
            objective = proposals.objective(proposals.kw(whole))
            better = self._verified(self._inspect(whole), objective < self.best.objective)
            self.best.keep(whole, objective, better)
            share[better] = trial[better]
