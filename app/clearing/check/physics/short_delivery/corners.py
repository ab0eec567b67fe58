"""The corners that were tried for some blocks, one case each, with their power flows."""

from itertools import product

import numpy as np
from scipy import sparse

from app.clearing.check.physics.models import NetworkModel, slope_batches
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.parties import in_own_block
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools, Sparse


class Corners:
    """The first cases are the seeds, block by block. A party's *seat* is its place within its block."""

    def __init__(
        self, model: NetworkModel, loads: Loads, blocks: Ints, scheduled_kw: Floats, least: float
    ) -> None:
        self.model, self.loads, self.blocks = model, loads, blocks
        self.scheduled_kw, self.least, parties = scheduled_kw, least, loads.parties
        self.seat = np.arange(len(parties)) - parties.starts[parties.block]
        self._terminals = np.unique(parties.terminals.indices).astype(np.int64)
        seats = np.arange(np.diff(parties.starts).max())
        # By position in `blocks`, and seat:
        taken = seats < np.diff(parties.starts)[blocks, None]
        self._party = np.where(taken, parties.starts[blocks, None] + seats, 0)
        self._flow_kw = np.where(taken, scheduled_kw[self._party], 0)
        seeds = self._seeds()
        self.seed_count = seeds.shape[1]
        # By case:
        self.position = np.repeat(np.arange(len(blocks)), self.seed_count)
        self.in_full = seeds.reshape(-1, len(seats))
        self.flow = model.flow(self._power_kva(self.position, self.in_full))
        self.readings = model.read(self.flow)

    @property
    def readings_at_seeds(self) -> Floats:
        """By position, seed and own column."""
        blocks = len(self.blocks)
        return self.readings[: blocks * self.seed_count].reshape(blocks, self.seed_count, -1)

    @property
    def has_flows(self) -> Bools:
        """By position. With nothing scheduled, every corner is the same."""
        return np.asarray(self._flow_kw.any(axis=1))

    def effects(self, case: Ints, columns: Ints) -> Sparse:
        """By row and seat: what the party's whole flow adds to the reading, at the slopes of that case."""
        parties, pieces = self.loads.parties, []
        for some in slope_batches(self.model, columns, self._terminals):
            slopes = self.model.slopes(self.flow, case[some], columns[some], self._terminals)
            block = self.blocks[self.position[case[some]]]
            by_party = in_own_block(slopes, block, len(parties.numbers)) @ parties.injection
            entries = (
                by_party.data * self.scheduled_kw[by_party.indices],
                self.seat[by_party.indices],
                by_party.indptr,
            )
            pieces.append(sparse.csr_array(entries, (len(some), self.in_full.shape[1])))
        return sparse.vstack(pieces, format="csr")

    def gains(self, case: Ints, effects: Sparse) -> Sparse:
        """By row and seat: how far the reading rises, if it does, when that party takes its other share."""
        in_full = self.in_full[np.repeat(case, np.diff(effects.indptr)), effects.indices]
        gains = effects.copy()
        gains.data = np.maximum(effects.data * np.where(in_full, self.least - 1, 1 - self.least), 0)
        gains.eliminate_zeros()
        return gains

    def run(self, case: Ints, flips: Sparse, columns: Ints) -> Ints:
        """The new cases in which these seats are flipped. Pieces of the network share a flow."""
        piece, position, known = self.model.table.piece[columns], self.position[case], len(self.position)
        pieces, in_full = piece.max() + 1, self.in_full[case] ^ (flips > 0).toarray()
        first, same = _distinct(position * pieces + piece, in_full & (self._flow_kw != 0)[position])
        slot = rank_in_group((case * pieces + piece)[first])
        _, leader, shared = np.unique(slot * known + case[first], return_index=True, return_inverse=True)
        packing = sparse.csr_array((np.ones(len(first)), (shared, first)), (len(leader), len(case)))
        parent = case[first[leader]]
        self._add(self.position[parent], self.in_full[parent] ^ (packing @ flips > 0).toarray())
        return np.asarray(known + shared[same])

    def worst_cases(self, own: Ints | slice = slice(None)) -> Ints:
        """By position and own column. No solution is the worst of all."""
        order, readings = np.argsort(self.position, kind="stable"), self.readings[:, own]
        of_block = np.split(order, np.flatnonzero(np.diff(self.position[order])) + 1)
        return np.array([cases[readings[cases].argmax(axis=0)] for cases in of_block])

    def _seeds(self) -> Bools:
        """By position, seed and seat. Seeds that stand equally far from either end are opposites."""
        sees_phases = self.model.columns.start >= self.model.table.first_ac
        kinds, kind = np.unique(self.loads.parties.phase * sees_phases, return_inverse=True)
        up = np.array(list(product((True, False), repeat=len(kinds))))
        pushing = up[:, kind[self._party]].transpose(1, 0, 2) == (self._flow_kw > 0)[:, None]
        everyone = np.ones((len(pushing), 1, pushing.shape[2]), dtype=bool)
        return np.concatenate([everyone, pushing, ~everyone], axis=1)

    def _add(self, position: Ints, in_full: Bools) -> None:
        flow = self.model.flow(self._power_kva(position, in_full))
        self.position, self.in_full = np.append(self.position, position), np.vstack([self.in_full, in_full])
        self.flow = type(flow)(*map(np.vstack, zip(self.flow, flow, strict=True)))
        self.readings = np.vstack([self.readings, self.model.read(flow)])

    def _power_kva(self, position: Ints, in_full: Bools) -> Complexes:
        delivered_kw, parties = self._flow_kw[position] * np.where(in_full, 1, self.least), self.loads.parties
        entries = (
            delivered_kw.ravel(),
            self._party[position].ravel(),
            np.arange(len(position) + 1) * in_full.shape[1],
        )
        by_party = sparse.csr_array(entries, (len(position), len(parties)))
        return np.asarray(
            self.loads.given_kva[self.blocks[position]] + (by_party @ parties.terminals).toarray()
        )


def _distinct(key: Ints, rows: Bools) -> tuple[Ints, Ints]:
    """The first of each distinct pair of key and row, and each pair's place among those."""
    packed = np.hstack([key[:, None].view(np.uint8), np.packbits(rows, axis=1)])
    _, first, same = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    return first, same
