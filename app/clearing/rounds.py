"""The rounds of the network check: inspect a schedule, add rows for what it breaks, optimise, and repeat.

Only a rounded schedule that has passed inspection is ever kept. The baseline passes by definition.
"""

from typing import NamedTuple

import numpy as np

from app.clearing.arrival import by_arrival
from app.clearing.inspection import Inspection, inspect
from app.clearing.limits import Ceilings, LimitTable, ceilings
from app.clearing.loads import Loads
from app.clearing.moves import MoveLimits, value_beyond
from app.clearing.opf import Optimum, solve_opf
from app.clearing.proposals import Proposals
from app.clearing.rounding import whole_milliwh
from app.clearing.rows import Rows, joined, limit_price_rows
from app.clearing.ties import share_ties, value_at_stake, weight_on
from app.clearing.tightening import Tightening
from app.grid.network import Floats, Ints
from app.grid.topology import Bools

MAX_ROUNDS = 60
_PATIENT_ROUNDS = 30  # after these, any verified optimum will do
_GAP = 5e-4  # settled once no more than this share of the value at stake is left unused
_REACHED_KW = 1e-6
_RETREAT_STEPS = 16


class Dispatch(NamedTuple):
    proposals: Proposals
    cleared_milliwh: Ints  # for each proposal
    binding: Rows
    dual: Floats  # for each binding row
    ceilings: Ceilings
    # For each block:
    collapsed: Bools  # its baseline has no AC solution, so nothing clears
    unsettled: Bools
    obstacle: Ints  # the limit that was last in the way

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
        self.tightening = Tightening(table, proposals, self.ceilings)
        self.binding = np.zeros(len(self.tightening.rows), dtype=bool)
        self.moves = MoveLimits(proposals)
        self.collapsed = np.zeros(proposals.block_count, dtype=bool) if ac is None else ~ac.solved
        self.obstacle = np.zeros(proposals.block_count, dtype=np.int64)
        if (lost := self.collapsed).any():
            self.obstacle[lost] = table.first_collapse + table.ac.weakest_node(self.base_kva[lost])
        # The best verified schedule of each block, and the round whose binding rows explain it.
        self.best_milliwh = np.zeros_like(proposals.quantity_milliwh)
        self.best_value = np.full(proposals.block_count, -np.inf)
        self.best_round = np.zeros(proposals.block_count, dtype=np.int64)
        self.binding_by_round = [(self.tightening.rows[np.arange(0)], np.zeros(0))]

    def run(self) -> Dispatch:
        proposals = self.proposals
        going = ~self.collapsed & (proposals.per_block(proposals.wanted_milliwh.astype(float)) > 0)
        power_kw, optimum = self._kw(proposals.wanted_milliwh), None
        while going.any():
            whole = whole_milliwh(proposals, power_kw)
            seen = self._inspect(whole, np.flatnonzero(going))
            price_rows: list[Rows] = []  # the merit order, which is tried first, needs none
            if optimum is not None:
                price_rows = limit_price_rows(proposals, power_kw)
                self._note_binding(seen, optimum)
            going &= ~self._judge(whole, seen, optimum, price_rows)
            if going.any() and self.tightening.round == MAX_ROUNDS:
                self._retreat(whole, going)
                break
            if going.any():
                self.tightening.redraw(seen, self._kw(whole), going, self.binding, price_rows)
                power_kw, optimum = self._optimise(going, self._kw(whole))
        binding, dual = self._binding_at_best()
        return Dispatch(
            proposals, self.best_milliwh, binding, dual, self.ceilings, self.collapsed, going, self.obstacle
        )

    def _inspect(self, whole: Ints, blocks: Ints) -> Inspection:
        traded_kw = (self.proposals.injection @ self._kw(whole)).reshape(self.base_kva.shape)
        seen = inspect(
            self.table, self.ceilings, blocks, self.base_kva[blocks], traded_kw[blocks], self.check_ac
        )
        failed = ~seen.verified
        self.obstacle[blocks[failed]] = seen.severity[failed].argmax(axis=1)
        return seen

    def _optimise(self, going: Bools, last_kw: Floats) -> tuple[Floats, Optimum]:
        proposals, rows = self.proposals, self.tightening.rows
        chosen = np.flatnonzero(going[proposals.block] & (proposals.quantity_milliwh > 0))
        box = self.moves.around(last_kw, self.tightening.round)
        optimum = solve_opf(proposals, chosen, rows, box, self.table)
        power_kw = share_ties(proposals, chosen, rows, self.table, optimum)
        reached = (rows.matrix @ power_kw > rows.bound - _REACHED_KW) & (np.diff(rows.matrix.indptr) > 0)
        self.binding = optimum.priced | reached
        power_kw = by_arrival(proposals, rows, self.binding, power_kw)
        # A block that its tangents have misled starts again from its best verified schedule.
        misled = self.tightening.misled(optimum)[proposals.block]
        return np.where(misled, self._kw(self.best_milliwh), power_kw), optimum

    def _note_binding(self, seen: Inspection, optimum: Optimum) -> None:
        real = self.binding & ~self.tightening.loose(seen)
        self.binding_by_round.append((self.tightening.rows[real], (optimum.dual * optimum.priced)[real]))

    def _judge(self, whole: Ints, seen: Inspection, optimum: Optimum | None, price_rows: list[Rows]) -> Bools:
        """Keep each verified schedule that is the best so far, and say which blocks are finished."""
        proposals = self.proposals
        verified = np.zeros(proposals.block_count, dtype=bool)
        verified[seen.blocks] = seen.verified
        for rows in price_rows:
            verified[rows.block] = False
        value = self._value(whole)
        if optimum is None:
            verified[proposals.block[whole != proposals.wanted_milliwh]] = False  # cut to a bus bound
            self._keep(whole, value, verified)
            return verified
        verified &= ~self.tightening.misled(optimum)
        rows = self.tightening.rows
        weight = weight_on(rows, self.table.is_ac(rows.limit), optimum)
        gap = _GAP * value_at_stake(proposals, weight, optimum.power_kw)
        settled = self._settled(whole, seen, optimum, gap)
        self._keep(whole, value, verified & (value >= self.best_value - gap))
        return verified & settled

    def _settled(self, whole: Ints, seen: Inspection, optimum: Optimum, gap: Floats) -> Bools:
        """Where another round would gain no more than the gap."""
        unused = self.tightening.unused_value(seen, self._kw(whole), optimum)
        stalled = (np.abs(self._value(whole) - self.best_value) <= gap) & np.isfinite(unused)
        unhindered = value_beyond(self.proposals, optimum.box, optimum.reduced_value) <= 2 * gap
        fair = stalled | ~self.tightening.skewed(seen, self._kw(whole), self.binding & ~optimum.priced)
        return np.asarray(
            ((unused <= gap) | stalled) & unhindered & fair | (self.tightening.round > _PATIENT_ROUNDS)
        )

    def _keep(self, whole: Ints, value: Floats, blocks: Bools) -> None:
        self.best_milliwh = np.where(blocks[self.proposals.block], whole, self.best_milliwh)
        self.best_value[blocks], self.best_round[blocks] = value[blocks], self.tightening.round

    def _retreat(self, whole: Ints, going: Bools) -> None:
        """Bisect between the best verified schedule and the last optimum, keeping whatever is verified."""
        proposals, blocks = self.proposals, np.flatnonzero(going)
        safe_kw, last_kw = self._kw(self.best_milliwh), self._kw(whole)
        share = np.zeros(len(going))
        for halvings in range(1, _RETREAT_STEPS + 1):
            trial = share + 0.5**halvings
            whole = whole_milliwh(proposals, safe_kw + trial[proposals.block] * (last_kw - safe_kw))
            value = self._value(whole)
            better = going & (value >= self.best_value)
            better[blocks] &= self._inspect(whole, blocks).verified
            self._keep(whole, value, better)
            share[better] = trial[better]

    def _binding_at_best(self) -> tuple[Rows, Floats]:
        pieces = []
        for made, (rows, dual) in enumerate(self.binding_by_round):
            kept = self.best_round[rows.block] == made
            pieces.append((rows[kept], dual[kept]))
        return joined([rows for rows, _ in pieces]), np.concatenate([dual for _, dual in pieces])

    def _value(self, energy_milliwh: Ints) -> Floats:
        return self.proposals.per_block(self.proposals.value * self._kw(energy_milliwh))

    def _kw(self, energy_milliwh: Ints) -> Floats:
        return energy_milliwh / self.proposals.baseline.milliwh_per_kw
