"""The working set: which rows the next linear program gets, in the light of the last inspection.

A DC limit's row is exact and stays. An AC limit's cut stays for as long as it cuts off no safe schedule that
has been seen. One that does is *stale*, and is linearised again if it is active.
"""

from typing import NamedTuple

import numpy as np

from app.clearing.check.cuts import Linearisation
from app.clearing.check.inspection import Inspection, Inspector
from app.clearing.check.program.market_rows import bus_bound_rows
from app.clearing.check.program.opf import Optimum
from app.clearing.check.program.rows import Rows, joined
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools

_NOISE_KW = 1e-6
_IDLE_ROUNDS = 6  # a cut that has not been active for this long is dropped


class _Policy(NamedTuple):
    near: float  # of a limit's span: close enough to get a row before it breaks
    new_rows: int  # for each neighbourhood in the first round, and twice as many in each after it
    idle_rounds_if_distant: int


_BALANCED = _Policy(0.1, 2, _IDLE_ROUNDS)
# Three times the neighbourhoods, and relieving one phase burdens the others: watch more, with fewer rows.
_THREE_PHASE = _Policy(0.6, 1, 2)


class WorkingSet:
    def __init__(self, inspector: Inspector, market_rows: list[Rows]) -> None:
        self.inspector, self.table, self.proposals = inspector, inspector.criteria.table, inspector.proposals
        self.rows = joined([bus_bound_rows(self.proposals, self.table), *market_rows])
        self.round, self.policy = 0, _THREE_PHASE if self.table.phase_count == 3 else _BALANCED

    def tighten(
        self, seen: Inspection, power_kw: Floats, going: Bools, active: Bools, extra: list[Rows]
    ) -> None:
        """Replace the rows with the next round's, for the blocks that are still going."""
        here = Linearisation(self.inspector, seen, power_kw, self.round)
        self.rows.last_active[active] = self.round
        rows, active = self.rows[going[self.rows.block]], active[going[self.rows.block]]
        stale = self._stale(seen, rows, active, here.ac_power_kw)
        patience = np.where(rows.distant, self.policy.idle_rounds_if_distant, _IDLE_ROUNDS)
        idle = self.table.is_ac(rows.limit) & (rows.last_active <= self.round - patience)
        position, limit = self._limits_to_linearise(seen, going, rows[active & stale])
        is_ac = self.table.is_ac(limit)
        added = [
            *extra,
            *here.dc_rows(position[~is_ac], limit[~is_ac], self.rows),
            *here.ac_cuts(position[is_ac], limit[is_ac]),
            *here.collapse_cuts(),
        ]
        for new in added:
            new.last_active[:] = self.round
        self.rows = joined([rows[~stale & ~idle], *added])
        self.round += 1

    def infeasible(self, optimum: Optimum) -> Bools:
        """The blocks with a cut that shuts out the baseline and that no schedule could meet."""
        rows = self.rows
        overrun = (rows.bound + rows.drift < 0) & (optimum.excess > rows.drift + _NOISE_KW)
        return rows.blocks_with(overrun & self.table.is_ac(rows.limit), self.proposals.block_count)

    def gap(self, seen: Inspection, power_kw: Floats, optimum: Optimum) -> Floats:
        """For each block, Σ dual × true slack: what its cuts cost beyond the limits that they stand for."""
        rows = self.rows
        priced = np.flatnonzero(optimum.priced & self.table.is_ac(rows.limit))
        slack = _true_slack(seen, rows, priced) + np.minimum(optimum.excess, rows.drift)[priced]
        slack -= self.table.tolerance[rows.limit[priced]] / rows.scale[priced]
        # Nothing is final that rests on a distant cut, which can even face the wrong way, or a false one.
        doubtful = rows.distant | self.inactive(seen) & self._stale(seen, rows, optimum.priced, power_kw)
        cost = np.where(doubtful[priced], np.inf, optimum.dual[priced] * np.maximum(slack, 0))
        return np.bincount(rows.block[priced], cost, self.proposals.block_count).astype(float)

    def any_stale(self, seen: Inspection, power_kw: Floats, among: Bools) -> Bools:
        """The blocks in which one of these active rows is stale."""
        stale = among & self._stale(seen, self.rows, among, power_kw)
        return self.rows.blocks_with(stale, self.proposals.block_count)

    def inactive(self, seen: Inspection) -> Bools:
        """The cuts of limits that the inspected schedule is well inside."""
        rows, inactive = self.rows, self.table.is_ac(self.rows.limit)
        limit = rows.limit[inactive]
        inactive[inactive] = self.table.is_inactive(
            limit, seen.readings[seen.position(rows.block[inactive]), limit]
        )
        return inactive

    def _limits_to_linearise(self, seen: Inspection, going: Bools, stale: Rows) -> tuple[Ints, Ints]:
        """The worst few violated limits of each neighbourhood, and those of the stale cuts."""
        wanted, count = seen.violated, len(seen.blocks)
        if self.round == 0:  # a row for what is about to break saves a round
            wanted = (
                wanted | (seen.severity > -self.policy.near) & ~self.inspector.ceilings.broken[seen.blocks]
            )
        position, limit = np.nonzero(wanted & going[seen.blocks, None])
        order = np.lexsort((-seen.severity[position, limit], ~seen.violated[position, limit]))
        position, limit = position[order], limit[order]
        rank = rank_in_group(self.table.neighbourhood[limit] * count + position)
        worst = rank < np.where(seen.violated[position, limit], self.policy.new_rows * 2.0**self.round, 1)
        keys = np.union1d(
            limit[worst] * count + position[worst], stale.limit * count + seen.position(stale.block)
        )
        return keys % count, keys // count

    def _stale(self, seen: Inspection, rows: Rows, active: Bools, power_kw: Floats) -> Bools:
        """Distant cuts that are active, and those that overstate their reading, as an overvoltage's do."""
        stale = active & rows.distant
        cuts = np.flatnonzero(self.table.is_ac(rows.limit))
        overstated = _true_slack(seen, rows, cuts) - rows.slack(power_kw)[cuts]
        margin = self.inspector.ceilings.target[rows.block[cuts], rows.limit[cuts]] - rows.aim[cuts]
        stale[cuts] |= overstated > margin / rows.scale[cuts] + _NOISE_KW
        return stale


def _true_slack(seen: Inspection, rows: Rows, chosen: Ints) -> Floats:
    """How far the power flow's readings are inside the aims of these rows, in the rows' units."""
    reading = seen.readings[seen.position(rows.block[chosen]), rows.limit[chosen]]
    return np.asarray((rows.aim[chosen] - reading) / rows.scale[chosen])
