"""Corners of delivery: outcomes in which each party delivers either all of its schedule or the least."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.clearing.check.physics.delivery import WorstCase
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.parties import in_own_block
from app.clearing.check.problem.proposals import Proposals
from app.grid.network import Complexes, Floats, Ints
from app.grid.topology import Bools, Sparse


class Corners:
    """The corners that were tried for some blocks, one case each.

    A party's *seat* is its place among the parties of its block.
    """

    def __init__(self, loads: Loads, blocks: Ints, scheduled_kw: Floats, least: float) -> None:
        parties = loads.parties
        self.loads, self.blocks, self.scheduled_kw, self.least = loads, blocks, scheduled_kw, least
        self.seat = np.arange(len(parties)) - parties.starts[parties.block]
        seats = np.arange(np.diff(parties.starts).max())
        # By position in `blocks`, and seat:
        taken = seats < np.diff(parties.starts)[blocks, None]
        self.party = np.where(taken, parties.starts[blocks, None] + seats, 0)
        self.flow_kw = np.where(taken, scheduled_kw[self.party], 0)
        # By case, and the second also by seat:
        self.position = np.zeros(0, dtype=np.int64)
        self.in_full: Bools = np.zeros((0, len(seats)), dtype=bool)

    def add(self, position: Ints, in_full: Bools) -> Complexes:
        """Take these on as further cases, and give their injections."""
        self.position, self.in_full = np.append(self.position, position), np.vstack([self.in_full, in_full])
        delivered_kw = self.flow_kw[position] * np.where(in_full, 1, self.least)
        indptr, parties = np.arange(len(position) + 1) * in_full.shape[1], self.loads.parties
        shape = len(position), len(parties)
        by_party = sparse.csr_array((delivered_kw.ravel(), self.party[position].ravel(), indptr), shape)
        return np.asarray(
            self.loads.given_kva[self.blocks[position]] + (by_party @ parties.terminals).toarray()
        )

    def gains(self, slopes: Sparse, case: Ints) -> Sparse:
        """By row and seat: how far the reading rises, if it does, when that party takes its other share."""
        parties, block = self.loads.parties, self.blocks[self.position[case]]
        effect = (in_own_block(slopes, block, len(parties.numbers)) @ parties.injection).tocoo()
        row, party = effect.coords
        change = np.where(self.in_full[case[row], self.seat[party]], self.least - 1, 1 - self.least)
        gain = effect.data * self.scheduled_kw[party] * change
        rises, shape = gain > 0, (len(case), self.in_full.shape[1])
        return sparse.csr_array((gain[rises], (row[rises], self.seat[party[rises]])), shape)


@dataclass(frozen=True)
class WorstCorner(WorstCase):
    corners: Corners

    def cases_of(self, position: int) -> Ints:
        return np.flatnonzero(self.corners.position == position)

    def per_proposal(self, proposals: Proposals, slopes: Sparse, case: Ints) -> Sparse:
        """A flow counts as its corner delivers it. One that is still zero counts in full if it harms."""
        corners = self.corners
        by_party = slopes @ proposals.baseline.parties.injection
        row, party = np.repeat(np.arange(len(case)), np.diff(by_party.indptr)), by_party.indices
        idle = corners.scheduled_kw[party] == 0
        share = np.where(corners.in_full[case[row], corners.seat[party]], 1, corners.least)

        def weighted(weight: NDArray[Any]) -> Sparse:
            return sparse.csr_array((by_party.data * weight, party, by_party.indptr), by_party.shape)

        # For an idle party, max(e, least · e) = (1 + least) / 2 · e + (1 − least) / 2 · |e|.
        linear = weighted(np.where(idle, (1 + corners.least) / 2, share)) @ proposals.party_flow
        return linear + weighted(idle * np.sign(by_party.data) * (1 - corners.least) / 2) @ abs(
            proposals.party_flow
        )
