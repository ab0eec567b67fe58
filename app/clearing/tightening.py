"""Which rows the next linear program gets, in the light of the last schedule's inspection.

A DC limit's row is exact and stays. An AC limit's is a tangent, and stays for as long as it cuts off no
safe schedule that has been seen.
"""

import numpy as np

from app.clearing.inspection import Inspection, collapsing_node
from app.clearing.limits import Ceilings, LimitTable
from app.clearing.opf import Optimum
from app.clearing.proposals import Proposals
from app.clearing.rows import Rows, bus_bound_rows, joined, network_rows, without_faint_entries
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools

_MARGIN = 2e-4  # tangents aim inside a limit by this share of the baseline's headroom
_MAX_MARGIN = 2e-3
_ROUNDS_AT_FIRST_MARGIN = 2
_USABLE_DRIFT = 0.8
_SLOPES_AT_ONCE = 500_000
_NOISE_KW = 1e-6
_NEAR = 0.1  # of a limit's span: close enough to get a row before it breaks
_IDLE_ROUNDS = 6  # a tangent that has not bound for this long is dropped
_FAR = 0.5  # of a limit's span: tangents drawn this far outside the limits are rough
_NEW_ROWS = 2  # for each neighbourhood in the first round, and twice as many in each after it


class Tightening:
    def __init__(self, table: LimitTable, proposals: Proposals, ceilings: Ceilings) -> None:
        self.table, self.proposals, self.ceilings = table, proposals, ceilings
        self.rows = bus_bound_rows(proposals, table)
        self.round = 0

    def redraw(
        self, seen: Inspection, power_kw: Floats, going: Bools, binding: Bools, extra: list[Rows]
    ) -> None:
        """Replace the rows with the next round's, for the blocks that are still going."""
        reach = np.ones(len(going))
        reach[seen.blocks] = seen.reach
        ac_power_kw = power_kw * reach[self.proposals.block]
        self.rows.last_used[binding] = self.round
        rows, binding = self.rows[going[self.rows.block]], binding[going[self.rows.block]]
        stale = self._stale(seen, rows, binding, ac_power_kw)
        case, limit = self._limits_to_draw(seen, going, rows[binding & stale])
        idle = self.table.is_ac(rows.limit) & (rows.last_used <= self.round - _IDLE_ROUNDS)
        is_ac, drawn = self.table.is_ac(limit), list(extra)
        if not is_ac.all():
            drawn.append(self._dc_rows(seen, case[~is_ac], limit[~is_ac], power_kw))
        for batch in self._batches(limit, np.flatnonzero(is_ac)):
            drawn.append(self._ac_rows(seen, case[batch], limit[batch], ac_power_kw))
        if seen.at_the_nose.any():
            drawn.append(self._collapse_rows(seen, np.flatnonzero(seen.at_the_nose), ac_power_kw))
        for new in drawn:
            new.last_used[:] = self.round
        self.rows = joined([rows[~stale & ~idle], *drawn])
        self.round += 1

    def misled(self, optimum: Optimum) -> Bools:
        """The blocks with a tangent that shuts out the baseline and that no schedule could meet."""
        rows = self.rows
        overrun = (rows.bound + rows.drift < 0) & (optimum.give > rows.drift + _NOISE_KW)
        overrun &= self.table.is_ac(rows.limit)
        return np.bincount(rows.block[overrun], minlength=self.proposals.block_count) > 0

    def unused_value(self, seen: Inspection, power_kw: Floats, optimum: Optimum) -> Floats:
        """For each block, what binding tangents cost beyond the limits that they stand for."""
        rows = self.rows
        priced = np.flatnonzero(optimum.priced & self.table.is_ac(rows.limit))
        spare = _spare(seen, rows, priced) + np.minimum(optimum.give, rows.drift)[priced]
        spare -= self.table.tolerance[rows.limit[priced]] / rows.scale[priced]
        # Nothing is final that rests on a rough tangent, which can even face the wrong way, or a false one.
        doubtful = rows.rough | self.loose(seen) & self._stale(seen, rows, optimum.priced, power_kw)
        cost = np.where(doubtful[priced], np.inf, optimum.dual[priced] * np.maximum(spare, 0))
        return np.bincount(rows.block[priced], cost, self.proposals.block_count).astype(float)

    def skewed(self, seen: Inspection, power_kw: Floats, deciding_ties: Bools) -> Bools:
        """The blocks whose ties were decided by a tangent that is out of date."""
        stale = deciding_ties & self._stale(seen, self.rows, deciding_ties, power_kw)
        return np.bincount(self.rows.block[stale], minlength=self.proposals.block_count) > 0

    def loose(self, seen: Inspection) -> Bools:
        """The rows that stand for an AC limit which the inspected schedule is well inside."""
        rows, loose = self.rows, self.table.is_ac(self.rows.limit)
        limit = rows.limit[loose]
        loose[loose] = self.table.is_loose(limit, seen.readings[seen.case_of(rows.block[loose]), limit])
        return loose

    def _limits_to_draw(self, seen: Inspection, going: Bools, outdated: Rows) -> tuple[Ints, Ints]:
        """The worst few broken limits of each neighbourhood, and those of the outdated tangents."""
        table, count = self.table, len(seen.blocks)
        wanted = seen.violated
        if self.round == 0:  # a row for what is about to break saves a round
            wanted = wanted | (seen.severity > -_NEAR) & ~self.ceilings.broken[seen.blocks]
        case, limit = np.nonzero(wanted & going[seen.blocks, None])
        order = np.lexsort((-seen.severity[case, limit], ~seen.violated[case, limit]))
        case, limit = case[order], limit[order]
        rank = rank_in_group(table.neighbourhood[limit] * count + case)
        worst = rank < np.where(seen.violated[case, limit], _NEW_ROWS * 2.0**self.round, 1)
        keys = np.union1d(
            limit[worst] * count + case[worst], outdated.limit * count + seen.case_of(outdated.block)
        )
        return keys % count, keys // count

    def _batches(self, limit: Ints, chosen: Ints) -> list[Ints]:
        """A tangent is dense over its part of the network until it is thinned, which bounds a batch."""
        batch = np.cumsum(self.table.part_size(limit[chosen])) // _SLOPES_AT_ONCE
        return [chosen[batch == number] for number in np.unique(batch)]

    def _stale(self, seen: Inspection, rows: Rows, binding: Bools, power_kw: Floats) -> Bools:
        """Rough tangents that bind, and those that overstate their reading here, as an overvoltage's do."""
        stale = binding & rows.rough
        tangents = np.flatnonzero(self.table.is_ac(rows.limit))
        overstated = _spare(seen, rows, tangents) - (rows.bound - rows.matrix @ power_kw)[tangents]
        margin = self.ceilings.target[rows.block[tangents], rows.limit[tangents]] - rows.aim[tangents]
        stale[tangents] |= overstated > margin / rows.scale[tangents] + _NOISE_KW
        return stale

    def _dc_rows(self, seen: Inspection, case: Ints, limit: Ints, power_kw: Floats) -> Rows:
        block, reading, count = seen.blocks[case], seen.readings[case, limit], self.proposals.block_count
        aim = self.ceilings.target[block, limit]
        # A limit that has a row and is still just broken was broken by rounding: leave room for that.
        has_row = np.isin(limit * count + block, self.rows.limit * count + self.rows.block)
        by_rounding = has_row & (reading - aim < 1e3 * self.table.tolerance[limit])
        aim = aim - by_rounding * (reading - aim) * self.round
        slopes = self.table.dc_slopes(seen.dc, case, limit)
        return network_rows(self.proposals, block, limit, slopes, power_kw=power_kw, reading=reading, aim=aim)

    def _ac_rows(self, seen: Inspection, case: Ints, limit: Ints, power_kw: Floats) -> Rows:
        assert seen.ac is not None
        block = seen.blocks[case]
        baseline, target, allowed, broken = (figures[block, limit] for figures in self.ceilings)
        # Tangents approach a limit from outside, so they aim inside it; further if the rounds drag on.
        margin = min(_MARGIN * 2 ** max(0, self.round - _ROUNDS_AT_FIRST_MARGIN), _MAX_MARGIN)
        tangents = network_rows(
            self.proposals,
            block,
            limit,
            self.table.ac_slopes(seen.ac, case, limit),
            power_kw=power_kw,
            reading=seen.readings[case, limit],
            aim=target - margin * (target - baseline),
            drift=broken * _USABLE_DRIFT * (allowed - target),
            rough=(seen.severity[:, self.table.first_ac :].max(axis=1) > _FAR)[case],
        )
        return without_faint_entries(tangents, power_kw)

    def _collapse_rows(self, seen: Inspection, case: Ints, power_kw: Floats) -> Rows:
        """Near the nose of the P–V curve, the failing voltage's tangent is that of the solvable region."""
        assert seen.ac is not None
        node = collapsing_node(self.table, seen, case)
        slopes = self.table.ac_slopes(seen.ac, case, self.table.first_ac + node)
        limit, here = self.table.first_collapse + node, np.zeros(len(case))
        return network_rows(
            self.proposals, seen.blocks[case], limit, slopes, power_kw=power_kw, reading=here, aim=here
        )


def _spare(seen: Inspection, rows: Rows, chosen: Ints) -> Floats:
    """How far the true readings are inside the aims of these rows, in the rows' units."""
    reading = seen.readings[seen.case_of(rows.block[chosen]), rows.limit[chosen]]
    return np.asarray((rows.aim[chosen] - reading) / rows.scale[chosen])
