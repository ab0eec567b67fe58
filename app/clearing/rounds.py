"""The rounds of the network check: inspect a schedule, add rows for what it breaks, optimise, and repeat.

Only a rounded schedule that has passed inspection is ever kept. The baseline passes by definition.
"""

from typing import NamedTuple

import numpy as np

from app.clearing.inspection import Inspection, inspect
from app.clearing.limits import Ceilings, Family, LimitTable, ceilings
from app.clearing.loads import Loads
from app.clearing.opf import Optimum, solve_opf
from app.clearing.proposals import Proposals
from app.clearing.rounding import whole_milliwh
from app.clearing.rows import NO_LIMIT, Rows, bus_bound_rows, joined, limit_price_rows, network_rows
from app.clearing.ties import PRICED, share_ties, value_at_stake
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools

MAX_ROUNDS = 40
_PATIENT_ROUNDS = 8  # after these, tangents are all kept and any verified optimum will do
_GAP = 5e-4  # settled once no more than this share of the value at stake is left unused
_MARGIN = 2e-4  # tangents aim inside a limit by this share of the baseline's headroom
_MAX_MARGIN = 5e-3
_USABLE_DRIFT = 0.8
_NEAR = 0.1  # of a limit's span: close enough to get a row before it breaks
_NEW_ROWS = 3  # for each neighbourhood in the first round, and one more in each after it
_RETREAT_STEPS = 16


class Dispatch(NamedTuple):
    proposals: Proposals
    cleared_milliwh: Ints  # for each proposal
    binding: Rows
    dual: Floats  # for each binding row
    ceilings: Ceilings
    collapsed: Bools  # blocks whose baseline has no AC solution: nothing clears
    collapsing: Bools  # by block and limit: voltages that collapse before they reach their limits
    unsettled: Bools
    obstacle: Ints  # for each block, the limit that was last in the way

    @property
    def loads(self) -> Loads:
        """The baseline and what cleared."""
        return self.proposals.baseline.plus(self.proposals.bus_energy @ self.cleared_milliwh)


def dispatch(
    table: LimitTable, proposals: Proposals, check_ac: bool, earlier: Ceilings | None = None
) -> Dispatch:
    """The best schedule that the network can carry, for each block of the stack."""
    return _Rounds(table, proposals, check_ac, earlier).run()


class _Rounds:
    def __init__(
        self, table: LimitTable, proposals: Proposals, check_ac: bool, earlier: Ceilings | None
    ) -> None:
        self.table, self.proposals, self.check_ac = table, proposals, check_ac
        self.base_kva = proposals.baseline.power_kva()
        ac = table.ac.flow(self.base_kva) if check_ac else None
        self.ceilings = ceilings(table, table.read(table.dc.flow(self.base_kva.real), ac), earlier)
        self.collapsed = np.zeros(proposals.block_count, dtype=bool) if ac is None else ~ac.solved
        self.rows = bus_bound_rows(proposals, table)
        self.round = 0
        self.collapsing = np.zeros_like(self.ceilings.broken)
        self.obstacle = np.zeros(proposals.block_count, dtype=np.int64)
        lost = np.flatnonzero(self.collapsed)
        if len(lost):
            self.obstacle[lost] = table.first_ac + table.ac.weakest_node(self.base_kva[lost])
            self.collapsing[lost, self.obstacle[lost]] = True
        # The best verified schedule of each block, and the round whose duals explain it.
        self.best_milliwh = np.zeros_like(proposals.quantity_milliwh)
        self.best_value = np.full(proposals.block_count, -np.inf)
        self.best_round = np.zeros(proposals.block_count, dtype=np.int64)
        self.duals: list[tuple[int, Rows, Floats]] = [(0, self.rows[np.arange(0)], np.zeros(0))]

    def run(self) -> Dispatch:
        proposals = self.proposals
        going = ~self.collapsed & (proposals.per_block(proposals.wanted_milliwh.astype(float)) > 0)
        power_kw, optimum = proposals.wanted_milliwh / proposals.baseline.milliwh_per_kw, None
        while going.any():
            whole = whole_milliwh(proposals, power_kw)
            seen = self._inspect(whole, np.flatnonzero(going))
            price_rows = [] if proposals.side is None else [limit_price_rows(proposals, power_kw)]
            finished = self._judge(whole, seen, optimum, price_rows)
            going &= ~finished
            failed = ~seen.verified
            self.obstacle[seen.blocks[failed]] = self._severity(seen)[failed].argmax(axis=1)
            if going.any() and self.round == MAX_ROUNDS:
                self._retreat(whole, going)
                break
            if going.any():
                self._redraw(whole, seen, going, optimum, price_rows)
                power_kw, optimum = self._optimise(going)
        explains = [(rows, dual, self.best_round[rows.block] == made) for made, rows, dual in self.duals]
        binding = joined([rows[kept] for rows, _, kept in explains if kept.any()] or [explains[0][0]])
        dual = np.concatenate([dual[kept] for _, dual, kept in explains])
        return Dispatch(
            proposals,
            self.best_milliwh,
            binding,
            dual,
            self.ceilings,
            self.collapsed,
            self.collapsing,
            going,
            self.obstacle,
        )

    def _inspect(self, whole: Ints, blocks: Ints) -> Inspection:
        traded_kw = (self.proposals.injection @ self._kw(whole)).reshape(self.base_kva.shape)
        return inspect(
            self.table, self.ceilings, blocks, self.base_kva[blocks], traded_kw[blocks], self.check_ac
        )

    def _optimise(self, going: Bools) -> tuple[Floats, Optimum]:
        self.round += 1
        proposals, rows = self.proposals, self.rows
        chosen = np.flatnonzero(going[proposals.block] & (proposals.quantity_milliwh > 0))
        optimum = solve_opf(proposals, chosen, rows, self.table)
        priced = optimum.dual > PRICED
        self.duals.append((self.round, rows[priced], optimum.dual[priced]))
        return share_ties(proposals, chosen, rows, self.table.is_ac(rows.limit), optimum), optimum

    def _judge(self, whole: Ints, seen: Inspection, optimum: Optimum | None, price_rows: list[Rows]) -> Bools:
        """Keep each verified schedule that is the best so far, and say which blocks are finished."""
        proposals = self.proposals
        verified = np.zeros(proposals.block_count, dtype=bool)
        verified[seen.blocks] = seen.verified
        for rows in price_rows:
            verified[rows.block] = False
        value = proposals.per_block(proposals.value * self._kw(whole))
        if optimum is None:
            verified[proposals.block[whole != proposals.wanted_milliwh]] = False
            self._keep(whole, value, verified)
            return verified
        unused, at_stake = self._unused_value(seen, optimum)
        stalled = np.abs(value - self.best_value) <= _GAP * at_stake
        settled = (unused <= _GAP * at_stake) | stalled | (self.round > 2 * _PATIENT_ROUNDS)
        self._keep(whole, value, verified & (value >= self.best_value - _GAP * at_stake))
        return np.asarray(verified & settled)

    def _keep(self, whole: Ints, value: Floats, blocks: Bools) -> None:
        self.best_milliwh = np.where(blocks[self.proposals.block], whole, self.best_milliwh)
        self.best_value[blocks], self.best_round[blocks] = value[blocks], self.round

    def _unused_value(self, seen: Inspection, optimum: Optimum) -> tuple[Floats, Floats]:
        """What binding tangents cost beyond the limits that they stand for, and the value at stake."""
        rows = self.rows
        ac_dual = optimum.dual * self.table.is_ac(rows.limit)
        priced = np.flatnonzero(ac_dual)
        spare = self._spare(seen, priced) + np.minimum(optimum.give, rows.drift)[priced]
        spare -= self.table.tolerance[rows.limit[priced]] / rows.scale[priced]
        unused = np.bincount(rows.block[priced], ac_dual[priced] * np.maximum(spare, 0), len(self.best_value))
        weight = abs(rows.matrix).T @ ac_dual
        return unused.astype(float), value_at_stake(self.proposals, weight, optimum.power_kw)

    def _spare(self, seen: Inspection, chosen: Ints) -> Floats:
        """How far the true readings are inside the aims of these rows, in the rows' units."""
        rows = self.rows
        reading = seen.readings[np.searchsorted(seen.blocks, rows.block[chosen]), rows.limit[chosen]]
        return np.asarray((rows.aim[chosen] - reading) / rows.scale[chosen])

    def _redraw(
        self, whole: Ints, seen: Inspection, going: Bools, optimum: Optimum | None, price_rows: list[Rows]
    ) -> None:
        reach = np.ones(len(going))
        reach[seen.blocks] = seen.reach
        power_kw = self._kw(whole)
        ac_power_kw = power_kw * reach[self.proposals.block]
        self._guard_against_collapse(seen)
        case, limit = self._limits_to_draw(seen, going, optimum)
        is_ac = self.table.is_ac(limit)
        drawn = [self.rows[going[self.rows.block] & ~self._stale(seen, going, ac_power_kw)], *price_rows]
        if not is_ac.all():
            drawn.append(self._dc_rows(seen, case[~is_ac], limit[~is_ac], power_kw))
        if is_ac.any():
            drawn.append(self._ac_rows(seen, case[is_ac], limit[is_ac], ac_power_kw))
        self.rows = joined(drawn)

    def _guard_against_collapse(self, seen: Inspection) -> None:
        """Where the voltage collapses before any limit is reached, the last solvable point sets the limit."""
        undervoltage = np.flatnonzero(self.table.family == Family.UNDERVOLTAGE)
        for case in np.flatnonzero((seen.reach < 1) & ~seen.violated[:, self.table.first_ac :].any(axis=1)):
            block = seen.blocks[case]
            limit = undervoltage[self._severity(seen)[case, undervoltage].argmax()]
            self.collapsing[block, limit] = True
            self.ceilings.target[block, limit] = max(
                seen.readings[case, limit], self.ceilings.baseline[block, limit]
            )

    def _severity(self, seen: Inspection) -> Floats:
        severity = (seen.readings - self.ceilings.target[seen.blocks]) / self.table.span
        return np.asarray(np.fmax(severity, -np.inf))

    def _limits_to_draw(self, seen: Inspection, going: Bools, optimum: Optimum | None) -> tuple[Ints, Ints]:
        """The worst few limits of each neighbourhood that are broken or nearly so, and the binding tangents."""
        table, rows = self.table, self.rows
        severity = self._severity(seen)
        wanted = (severity > -_NEAR) & ~self.ceilings.broken[seen.blocks]
        drawn = np.flatnonzero(going[rows.block] & (rows.limit != NO_LIMIT) & (rows.limit < len(table)))
        drawn_case, drawn_limit = np.searchsorted(seen.blocks, rows.block[drawn]), rows.limit[drawn]
        wanted[drawn_case, drawn_limit] = False
        case, limit = np.nonzero((wanted | seen.violated) & going[seen.blocks, None])
        order = np.lexsort((-severity[case, limit], ~seen.violated[case, limit]))
        case, limit = case[order], limit[order]
        worst = rank_in_group(table.neighbourhood[limit] * len(going) + case) < _NEW_ROWS + self.round
        keys = [limit[worst] * len(going) + case[worst]]
        if optimum is not None:
            binding = (optimum.dual[drawn] > PRICED) & table.is_ac(drawn_limit)
            keys.append(drawn_limit[binding] * len(going) + drawn_case[binding])
        limit, case = np.divmod(np.unique(np.concatenate(keys)), len(going))
        return case, limit

    def _stale(self, seen: Inspection, going: Bools, power_kw: Floats) -> Bools:
        """Tangents that overstate their reading here, as an overvoltage's do. They would cut off safe trades."""
        rows, stale = self.rows, np.zeros(len(self.rows), dtype=bool)
        if self.round <= 2 * _PATIENT_ROUNDS:
            tangents = np.flatnonzero(self.table.is_ac(rows.limit) & going[rows.block])
            stale[tangents] = (rows.bound - rows.matrix @ power_kw)[tangents] < self._spare(
                seen, tangents
            ) - 1e-6
        return stale

    def _dc_rows(self, seen: Inspection, case: Ints, limit: Ints, power_kw: Floats) -> Rows:
        block, reading = seen.blocks[case], seen.readings[case, limit]
        aim = self.ceilings.target[block, limit]
        # A limit that has a row and is still just broken was broken by rounding: leave room for that.
        has_row = np.isin(
            limit * len(self.collapsed) + block, self.rows.limit * len(self.collapsed) + self.rows.block
        )
        by_rounding = has_row & (reading - aim < 1e3 * self.table.tolerance[limit])
        aim = aim - by_rounding * (reading - aim) * self.round
        slopes = self.table.dc_slopes(seen.dc, case, limit)
        return network_rows(
            self.proposals,
            block,
            limit,
            slopes,
            power_kw=power_kw,
            reading=reading,
            aim=aim,
            drift=np.zeros(len(aim)),
        )

    def _ac_rows(self, seen: Inspection, case: Ints, limit: Ints, power_kw: Floats) -> Rows:
        assert seen.ac is not None
        block, reading = seen.blocks[case], seen.readings[case, limit]
        baseline, target, allowed, broken = (figures[block, limit] for figures in self.ceilings)
        # Tangents approach a limit from outside, so they aim inside it; further if the rounds drag on.
        margin = min(_MARGIN * 2 ** max(0, self.round - _PATIENT_ROUNDS // 2), _MAX_MARGIN)
        aim = target - margin * (target - baseline)
        drift = broken * _USABLE_DRIFT * (allowed - target)
        slopes = self.table.ac_slopes(seen.ac, case, limit)
        return network_rows(
            self.proposals, block, limit, slopes, power_kw=power_kw, reading=reading, aim=aim, drift=drift
        )

    def _retreat(self, whole: Ints, going: Bools) -> None:
        """Bisect between the best verified schedule and the last optimum, keeping whatever is verified."""
        proposals, blocks = self.proposals, np.flatnonzero(going)
        safe_kw, last_kw = self._kw(self.best_milliwh), self._kw(whole)
        share = np.zeros(len(going))
        for halvings in range(1, _RETREAT_STEPS + 1):
            trial = share + 0.5**halvings
            whole = whole_milliwh(proposals, safe_kw + trial[proposals.block] * (last_kw - safe_kw))
            value = proposals.per_block(proposals.value * self._kw(whole))
            better = going & (value >= self.best_value)
            better[blocks] &= self._inspect(whole, blocks).verified
            self._keep(whole, value, better)
            share[better] = trial[better]

    def _kw(self, energy_milliwh: Ints) -> Floats:
        return energy_milliwh / self.proposals.baseline.milliwh_per_kw
