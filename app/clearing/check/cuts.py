"""Linearise limits at an inspected schedule: reading + slopes · (change in injections) ≤ aim.

A DC limit's row is exact. An AC limit's is a cut: its tangent at that schedule.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from app.clearing.check.inspection import Inspection, Inspector
from app.clearing.check.physics.delivery import WorstCase
from app.clearing.check.physics.models import slope_batches
from app.clearing.check.points import Points, at_every_peak, at_worst, is_distant
from app.clearing.check.problem.parties import in_own_block
from app.clearing.check.program.rows import Rows, joined
from app.clearing.check.program.sparsity import sparsified
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row, scale_rows
from app.grid.topology import Bools

_MARGIN = 2e-4  # cuts aim inside a limit by this share of the baseline's headroom
_MAX_MARGIN = 2e-3
_ROUNDS_AT_FIRST_MARGIN = 2
_USABLE_DRIFT = 0.8
_NEGLIGIBLE = 1e-9  # HiGHS ignores smaller coefficients


class Linearisation:
    """Makes one round's rows. Limits are given by their block's position in the inspection, and column."""

    def __init__(self, inspector: Inspector, seen: Inspection, power_kw: Floats, round_number: int) -> None:
        self.inspector, self.seen, self.round = inspector, seen, round_number
        self.table, self.proposals = inspector.criteria.table, inspector.proposals
        self.power_kw, self.ac_power_kw = power_kw, inspector.scaled(power_kw, seen.blocks, seen.reach)

    @cached_property
    def _many_must_hold(self) -> Bools:
        """The inspected blocks in which so many limits must hold at once that a fine aim costs rounds."""
        linked = self.proposals.groups.total(np.ones(self.proposals.block_count)) > 1
        return np.asarray(linked[self.seen.blocks] | (self.table.phase_count == 3))

    def dc_rows(self, position: Ints, limit: Ints, existing: Rows) -> list[Rows]:
        """Equations (13)–(18)."""
        if not len(limit):
            return []
        block, count = self.seen.blocks[position], self.proposals.block_count
        reading, aim = self.seen.readings[position, limit], self.inspector.ceilings.target[block, limit]
        # A limit that has a row and is still just broken was broken by rounding: leave room for that.
        has_row = np.isin(limit * count + block, existing.limit * count + existing.block)
        by_rounding = has_row & (reading - aim < 1e3 * self.table.tolerance[limit])
        aim = aim - by_rounding * (reading - aim) * self.round
        return [self._tangents(self.seen.dc, at_worst(self.seen.dc, position, limit), self.power_kw, aim)]

    def ac_cuts(self, position: Ints, limit: Ints) -> list[Rows]:
        """Within its substation where that will do, and otherwise over the whole network."""
        if self.seen.ac is None or not len(limit):
            return []
        points = at_every_peak(self.seen, self.seen.ac, self.inspector.ceilings, position, limit)
        local = self._ac_cuts(self.seen.ac, points)
        if not (coupled := self._is_strongly_coupled(local)).any():
            return [local]
        return [local[~coupled], self._ac_cuts(self._exact(self.seen.ac), points.only(coupled))]

    def collapse_cuts(self) -> list[Rows]:
        """Near the nose of the P–V curve, the failing voltage's tangent is that of the solvable region."""
        seen, position = self.seen, np.flatnonzero(self.seen.at_the_nose)
        if seen.ac is None or not len(position):
            return []
        terminal = self.inspector.collapsing_terminal(seen.blocks[position], self.ac_power_kw)
        points = at_worst(seen.ac, position, self.table.first_ac + terminal)
        cuts = self._tangents(self._exact(seen.ac), points, self.ac_power_kw, points.reading)
        return [replace(cuts, limit=self.table.first_collapse + terminal)]

    def _exact(self, worst: WorstCase) -> WorstCase:
        return replace(worst, model=self.inspector.criteria.ac.without_holding())

    def _ac_cuts(self, worst: WorstCase, points: Points) -> Rows:
        return joined(
            [self._ac_batch(worst, points.only(some)) for some in slope_batches(worst.model, points.limit)]
        )

    def _ac_batch(self, worst: WorstCase, points: Points) -> Rows:
        position, limit = points.position, points.limit
        seen, is_local = self.seen, worst.model.is_local[limit]
        baseline, target, allowed, broken = (
            each[seen.blocks[position], limit] for each in self.inspector.ceilings
        )
        # Cuts approach a limit from outside, so they aim inside it; further if the rounds drag on, or if the
        # rest of the network moves the reading unseen.
        finest = min(_MARGIN * 2 ** max(0, self.round - _ROUNDS_AT_FIRST_MARGIN), _MAX_MARGIN)
        margin = np.where(self._many_must_hold[position], max(finest, _MAX_MARGIN / 2), finest)
        aim = target - np.where(is_local, _MAX_MARGIN, margin) * (target - baseline)
        cuts = self._tangents(worst, points, self.ac_power_kw, aim)
        cuts = replace(
            cuts,
            drift=broken * _USABLE_DRIFT * (allowed - target) / cuts.scale,
            distant=is_distant(seen, self.table)[position],
        )
        return sparsified(cuts, is_local, self.ac_power_kw, self.proposals.quantity_kw)

    def _is_strongly_coupled(self, cuts: Rows) -> Bools:
        """The local cuts in which the trades that count as they stand move the limit by half its headroom."""
        headroom = (cuts.aim - self.inspector.ceilings.baseline[cuts.block, cuts.limit]) / cuts.scale
        unseen, most = headroom - cuts.bound, (headroom + cuts.drift) / 2
        return np.asarray(
            self.table.is_local[cuts.limit] & ((unseen > most) | (-unseen > 2 * most) & ~cuts.distant)
        )

    def _tangents(self, worst: WorstCase, points: Points, power_kw: Floats, aim: Floats) -> Rows:
        block, limit, case = self.seen.blocks[points.position], points.limit, points.case
        slopes = worst.model.slopes(worst.flow, case, limit)
        scale = np.maximum(largest_in_row(slopes), 1e-15)
        stacked = in_own_block(scale_rows(slopes, 1 / scale), block, self.proposals.block_count)
        matrix = worst.per_proposal(self.proposals, stacked, case)
        bound = (aim - points.reading) / scale + matrix @ power_kw
        # Rounding makes the ±1 of a radial network exact, and with it the ties.
        matrix.data = np.where(np.abs(matrix.data) > _NEGLIGIBLE, matrix.data.round(10), 0)
        matrix.eliminate_zeros()
        zeros = np.zeros(len(bound))
        return Rows(matrix, bound, block, limit, scale, aim, zeros, zeros > 0, np.zeros_like(block))
