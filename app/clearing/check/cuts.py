"""Linearise limits at an inspected schedule: reading + slopes · (change in injections) ≤ aim.

A DC limit's row is exact. An AC limit's is a cut: its tangent at that schedule.
"""

from dataclasses import replace

import numpy as np

from app.clearing.check.inspection import Inspection, Inspector
from app.clearing.check.physics.delivery import WorstCase
from app.clearing.check.physics.models import slope_batches
from app.clearing.check.problem.parties import in_own_block
from app.clearing.check.program.rows import Rows
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row, scale_rows

_MARGIN = 2e-4  # cuts aim inside a limit by this share of the baseline's headroom
_MAX_MARGIN = 2e-3
_ROUNDS_AT_FIRST_MARGIN = 2
_USABLE_DRIFT = 0.8
_DISTANT = 0.5  # of a limit's span: a cut that is made this far outside the limits cannot be trusted
_NEGLIGIBLE = 1e-9  # HiGHS ignores smaller coefficients
_LONG_ROW = 500
_SMALL = 0.01  # of a row's largest coefficient


class Linearisation:
    """Makes one round's rows. Limits are given by their block's position in the inspection, and column."""

    def __init__(self, inspector: Inspector, seen: Inspection, power_kw: Floats, round_number: int) -> None:
        self.inspector, self.seen, self.round = inspector, seen, round_number
        self.table, self.proposals = inspector.criteria.table, inspector.proposals
        self.power_kw, self.ac_power_kw = power_kw, inspector.scaled(power_kw, seen.blocks, seen.reach)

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
        return [self._tangents(self.seen.dc, position, limit, self.power_kw, aim)]

    def ac_cuts(self, position: Ints, limit: Ints) -> list[Rows]:
        return [self._ac_batch(position[some], limit[some]) for some in slope_batches(self.table, limit)]

    def collapse_cuts(self) -> list[Rows]:
        """Near the nose of the P–V curve, the failing voltage's tangent is that of the solvable region."""
        seen, position = self.seen, np.flatnonzero(self.seen.at_the_nose)
        if seen.ac is None or not len(position):
            return []
        terminal = self.inspector.collapsing_terminal(seen.blocks[position], self.ac_power_kw)
        undervoltage = self.table.first_ac + terminal
        cuts = self._tangents(
            seen.ac, position, undervoltage, self.ac_power_kw, seen.readings[position, undervoltage]
        )
        return [replace(cuts, limit=self.table.first_collapse + terminal)]

    def _ac_batch(self, position: Ints, limit: Ints) -> Rows:
        seen = self.seen
        assert seen.ac is not None
        baseline, target, allowed, broken = (
            each[seen.blocks[position], limit] for each in self.inspector.ceilings
        )
        # Cuts approach a limit from outside, so they aim inside it; further if the rounds drag on.
        margin = min(_MARGIN * 2 ** max(0, self.round - _ROUNDS_AT_FIRST_MARGIN), _MAX_MARGIN)
        cuts = self._tangents(
            seen.ac, position, limit, self.ac_power_kw, target - margin * (target - baseline)
        )
        cuts = replace(
            cuts,
            drift=broken * _USABLE_DRIFT * (allowed - target) / cuts.scale,
            distant=(seen.severity[:, self.table.first_ac :].max(axis=1) > _DISTANT)[position],
        )
        return _sparsified(cuts, self.ac_power_kw)

    def _tangents(self, worst: WorstCase, position: Ints, limit: Ints, power_kw: Floats, aim: Floats) -> Rows:
        block, case = self.seen.blocks[position], worst.case_of(position, limit)
        slopes = worst.model.slopes(worst.flow, case, limit)
        scale = np.maximum(largest_in_row(slopes), 1e-15)
        stacked = in_own_block(scale_rows(slopes, 1 / scale), block, self.proposals.block_count)
        matrix = worst.per_proposal(self.proposals, stacked, case)
        bound = (aim - self.seen.readings[position, limit]) / scale + matrix @ power_kw
        # Rounding makes the ±1 of a radial network exact, and with it the ties.
        matrix.data = np.where(np.abs(matrix.data) > _NEGLIGIBLE, matrix.data.round(10), 0)
        matrix.eliminate_zeros()
        zeros = np.zeros(len(bound))
        return Rows(matrix, bound, block, limit, scale, aim, zeros, zeros > 0, np.zeros_like(block))


def _sparsified(rows: Rows, power_kw: Floats) -> Rows:
    """Drop a long cut's small coefficients: through a medium-voltage grid every trade moves every voltage.

    The trades that are left out count as they stand at `power_kw`. A row that they half fill stays whole.
    """
    matrix, lengths = rows.matrix, np.diff(rows.matrix.indptr)
    if lengths.max(initial=0) <= _LONG_ROW:
        return rows
    small = matrix.copy()
    small.data *= np.abs(matrix.data) < np.repeat(_SMALL * largest_in_row(matrix), lengths)
    small = scale_rows(small, (lengths > _LONG_ROW) & (np.abs(small @ power_kw) < rows.bound / 2))
    return replace(rows, matrix=matrix - small, bound=rows.bound - small @ power_kw)
