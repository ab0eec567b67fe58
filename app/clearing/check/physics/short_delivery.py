"""Short delivery: each party may deliver anything from the least share of its schedule to all of it.

To first order a reading is worst at a corner, where each flow counts in full if it harms and at the least if
it helps. The search runs full power flows. It starts from *seed* corners that push each phase up or down as
a whole, and follows the slopes of every limit that is near to its own corner.
"""

from itertools import product

import numpy as np
from scipy import sparse

from app.clearing.check.physics.corners import Corners, WorstCorner
from app.clearing.check.physics.delivery import FullDelivery, Search, WorstCase
from app.clearing.check.physics.models import NetworkModel, slope_batches
from app.clearing.check.physics.search_starts import search_starts
from app.clearing.check.problem.loads import Loads
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools, Sparse, parts

_MAX_STEPS = 5
_CURVATURE = 1.5  # a flow may find this many times the rise that the slopes predict


class ShortDelivery:
    def __init__(self, least: float) -> None:
        self.least = least

    def worst(
        self, model: NetworkModel, loads: Loads, blocks: Ints, scheduled_kw: Floats, search: Search
    ) -> WorstCase:
        if not len(loads.parties):
            return FullDelivery().worst(model, loads, blocks, scheduled_kw, search)
        corners = Corners(loads, blocks, scheduled_kw, self.least)
        return _CornerSearch(model, corners).run(search)


class _CornerSearch:
    def __init__(self, model: NetworkModel, corners: Corners) -> None:
        self.model, self.table, self.corners = model, model.table, corners
        self.at = np.unique(corners.loads.parties.terminals.indices).astype(np.int64)
        seeds = _seeds(corners, by_phase=model.columns.start > 0)
        count, self.seed_count, seats = seeds.shape
        position = np.repeat(np.arange(count), self.seed_count)
        self.flow = model.flow(corners.add(position, seeds.reshape(len(position), seats)))
        self.readings = model.read(self.flow)  # by case

    def run(self, search: Search) -> WorstCorner:
        at_seeds = self.readings.reshape(len(self.corners.blocks), self.seed_count, -1)
        position, seed, own, floor = search_starts(self.model, at_seeds, search)
        case = position * self.seed_count + seed
        for _ in range(_MAX_STEPS):
            if not len(case):
                break
            moved, reached = self._step(case, own, floor)
            rose = self.readings[reached, own[moved]] > self.readings[case[moved], own[moved]]
            _, once = np.unique((reached * at_seeds.shape[2] + own[moved])[rose], return_index=True)
            case, own, floor = reached[rose][once], own[moved[rose][once]], floor[moved[rose][once]]
        return WorstCorner(self.model, self.flow, *self._worst_of_blocks(), self.corners)

    def _step(self, case: Ints, own: Ints, floor: Floats) -> tuple[Ints, Ints]:
        """Try each start's next corner where it may matter. Gives those starts, and their new cases."""
        columns = own + self.model.columns.start
        gains = sparse.vstack(
            [
                self.corners.gains(
                    self.model.slopes(self.flow, case[some], columns[some], self.at), case[some]
                )
                for some in slope_batches(self.table, columns)
            ],
            format="csr",
        )
        rise = gains.sum(axis=1)
        matters = (rise > self.table.tolerance[columns] / 4) & (
            self.readings[case, own] + _CURVATURE * rise > floor
        )
        moved = np.flatnonzero(matters)
        return moved, self._try(case[moved], gains[moved], columns[moved]) if len(moved) else moved

    def _try(self, case: Ints, flips: Sparse, columns: Ints) -> Ints:
        """Run each case with these seats flipped. Flips in different parts of the network share a flow."""
        corners, part = self.corners, parts(self.table.network)[self.table.node[columns]]
        in_full = corners.in_full[case] ^ (flips.toarray() > 0)
        position = corners.position[case]
        first, same = _distinct(
            position * self.table.network.node_count + part, in_full & (corners.flow_kw[position] != 0)
        )
        slot = rank_in_group(case[first] * self.table.network.node_count + part[first])
        _, leader, shared = np.unique(
            slot * len(corners.position) + case[first], return_index=True, return_inverse=True
        )
        packing = sparse.csr_array((np.ones(len(first)), (shared, first)), (len(leader), len(case)))
        parent, known = case[first[leader]], len(corners.position)
        flow = self.model.flow(
            corners.add(corners.position[parent], corners.in_full[parent] ^ ((packing @ flips).toarray() > 0))
        )
        self.flow = type(flow)(*map(np.vstack, zip(self.flow, flow, strict=True)))
        self.readings = np.vstack([self.readings, self.model.read(flow)])
        return np.asarray(known + shared[same])

    def _worst_of_blocks(self) -> tuple[Floats, Ints]:
        order = np.argsort(self.corners.position, kind="stable")
        of_block = np.split(order, np.flatnonzero(np.diff(self.corners.position[order])) + 1)
        case = np.array([cases[self.readings[cases].argmax(axis=0)] for cases in of_block])  # NaN is highest
        return np.take_along_axis(self.readings, case, axis=0), case


def _seeds(corners: Corners, by_phase: bool) -> Bools:
    """By position, seed and seat. Seeds that stand equally far from either end are opposites."""
    phase = corners.loads.parties.phase * by_phase
    kinds, kind = np.unique(phase, return_inverse=True)
    up = np.array(list(product((True, False), repeat=len(kinds))))
    pushing = up[:, kind[corners.party]].transpose(1, 0, 2) == (corners.flow_kw > 0)[:, None]
    everyone = np.ones((len(pushing), 1, pushing.shape[2]), dtype=bool)
    return np.concatenate([everyone, pushing, ~everyone], axis=1)


def _distinct(key: Ints, rows: Bools) -> tuple[Ints, Ints]:
    """The first of each distinct pair of key and row, and each pair's place among those."""
    packed = np.hstack([key[:, None].view(np.uint8), np.packbits(rows, axis=1)])
    _, first, same = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    return first, same
