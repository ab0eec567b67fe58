"""What the network check decides on: trades, or under `grid_aware` single orders. Each gets a share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from app.clearing.check.problem.groups import Groups
from app.clearing.check.problem.loads import GENERATION, LOAD, Loads
from app.clearing.check.problem.parties import NOWHERE
from app.clearing.check.problem.storage import ORDINARY, Storage
from app.grid.network import Floats, Ints
from app.grid.topology import Bools, Sparse


@dataclass(frozen=True)
class Proposals:
    """The proposals of a stack of blocks, in order of block."""

    baseline: Loads
    groups: Groups
    block: Ints
    quantity_milliwh: Ints
    # The parties whose generation and load follow the share. NOWHERE for `unfilled: grid`.
    seller: Ints
    buyer: Ints
    value: Floats  # of a kW, in the objective
    wanted_milliwh: Ints  # the best outcome if the network were no obstacle
    # Orders only: 1 sells and −1 buys. Within a block they run from the lowest price, sells first.
    side: Ints | None = None
    currency_per_value: Floats | None = None  # orders only: what a value of 1 is worth a kWh, in each block
    storage: Storage | None = None  # orders only, where some are flexible

    @property
    def block_count(self) -> int:
        return len(self.baseline.energy_milliwh)

    @cached_property
    def quantity_kw(self) -> Floats:
        return self.kw(self.quantity_milliwh)

    @cached_property
    def starts(self) -> Ints:
        """Where each block's proposals begin, and where the last one's end."""
        return np.searchsorted(self.block, np.arange(self.block_count + 1))

    @cached_property
    def bus_energy(self) -> Sparse:
        """Equations (9) and (10): maps executed energy to what it adds to the flattened `Loads`."""
        proposal, side, party = self._ends
        energy, place = self.baseline.energy_milliwh, self.baseline.parties.place[party]
        rows = np.ravel_multi_index((self.block[proposal], side, place), energy.shape)
        ones = np.ones(len(proposal), dtype=np.int64)
        return sparse.csr_array((ones, (rows, proposal)), (energy.size, len(self.block)))

    @cached_property
    def party_flow(self) -> Sparse:
        """Maps executed power to what it adds to each party's scheduled flow."""
        proposal, side, party = self._ends
        shape = len(self.baseline.parties), len(self.block)
        return sparse.csr_array((np.where(side == GENERATION, 1.0, -1.0), (party, proposal)), shape)

    @cached_property
    def injection(self) -> Sparse:
        """g − ρ of equation (13): maps executed power to injections, flattened by block and terminal."""
        return self.baseline.parties.injection @ self.party_flow

    @cached_property
    def _ends(self) -> tuple[Ints, Ints, Ints]:
        sells, buys = (
            np.flatnonzero((end != NOWHERE) & (self.quantity_milliwh > 0))
            for end in (self.seller, self.buyer)
        )
        side = np.repeat([GENERATION, LOAD], [len(sells), len(buys)])
        return np.concatenate([sells, buys]), side, np.concatenate([self.seller[sells], self.buyer[buys]])

    @cached_property
    def headroom_milliwh(self) -> Ints:
        """Equations (11) and (12): what trades may add to each of the flattened `Loads`.

        Trades only add to a bus's generation and load, so they can never break a lower bound.
        """
        return np.asarray(np.maximum(self.baseline.max_milliwh - self.baseline.energy_milliwh, 0).ravel())

    @cached_property
    def tight_bounds(self) -> Ints:
        """The bus bounds that can bind."""
        return np.flatnonzero(self.bus_energy @ self.quantity_milliwh > self.headroom_milliwh)

    @cached_property
    def is_unbounded(self) -> Bools:
        """The proposals that no bus bound can hold back."""
        return ~np.isin(np.arange(len(self.block)), self.bus_energy[self.tight_bounds].indices)

    @cached_property
    def is_flexible(self) -> Bools:
        return np.zeros(len(self.block), bool) if self.storage is None else self.storage.owner != ORDINARY

    @cached_property
    def has_flexible(self) -> Bools:
        """For each block, whether its group has a flexible order's proposal."""
        return self.groups.any(self.per_block(self.is_flexible.astype(float)) > 0)

    def loads(self, cleared_milliwh: Ints) -> Loads:
        """The baseline and what cleared."""
        proposal, side, party = self._ends
        return self.baseline.plus(party, side, cleared_milliwh[proposal])

    def scheduled_kw(self, power_kw: Floats) -> Floats:
        """Each party's flow under this schedule."""
        return np.asarray(self.baseline.scheduled_kw + self.party_flow @ power_kw)

    def objective(self, power_kw: Floats) -> Floats:
        """For each block, that of its group."""
        return self.groups.total(self.per_block(self.value * power_kw))

    def kw(self, energy_milliwh: Ints) -> Floats:
        return energy_milliwh / self.baseline.milliwh_per_kw

    def block_of_bound(self, bounds: Ints) -> Ints:
        return bounds // int(self.baseline.energy_milliwh[0].size)

    def per_block(self, amounts: Floats) -> Floats:
        return np.bincount(self.block, amounts, self.block_count).astype(float)
