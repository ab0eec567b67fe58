"""Climb from the seed corners to the worst corner of each limit that is near."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from app.clearing.check.physics.delivery import FullDelivery, Search, WorstCase
from app.clearing.check.physics.models import NetworkModel
from app.clearing.check.physics.short_delivery.corners import Corners
from app.clearing.check.physics.short_delivery.starts import Starts, seed_starts
from app.clearing.check.physics.short_delivery.unbalance import (
    peaks_all_round,
    sweep_unbalance,
    unbalance_starts,
)
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.proposals import Proposals
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools, Sparse

_MAX_STEPS = 5
_CURVATURE = 1.5  # a flow may find this many times the rise that the slopes predict
_MOST_PEAKS = 12
# In spans. A schedule this far outside a limit fails anyway, and rougher corners will do for its cuts.
_FAR_OUTSIDE = 0.25  # the seeds
_CLEARLY_OUTSIDE = 0.02  # the seeds and the sweep


class ShortDelivery:
    def __init__(self, least: float) -> None:
        self.least = least

    def worst(
        self, model: NetworkModel, loads: Loads, blocks: Ints, scheduled_kw: Floats, search: Search
    ) -> WorstCase:
        if not len(loads.parties):
            return FullDelivery().worst(model, loads, blocks, scheduled_kw, search)
        corners = Corners(model, loads, blocks, scheduled_kw, self.least)
        searched = corners.has_flows & ~_fails(corners, search, _FAR_OUTSIDE)
        sweep_unbalance(corners, search, searched)
        searched &= ~_fails(corners, search, _CLEARLY_OUTSIDE)
        may_pass = ~_fails(corners, search, 0) & (not search.every_violation)
        starts = unbalance_starts(corners, search, searched, may_pass)
        peaks = _climb(corners, seed_starts(corners, search, searched).joined(starts))
        case = corners.worst_cases()
        return WorstCorner(
            model, corners.flow, np.take_along_axis(corners.readings, case, axis=0), case, corners, peaks
        )


def _fails(corners: Corners, search: Search, spans: float) -> Bools:
    """The blocks with a corner that has no solution, or that is too far outside a limit to need refining."""
    leeway = np.inf if search.every_violation else spans * corners.model.table.span[corners.model.columns]
    inside = (corners.readings <= (search.ceiling + leeway)[corners.position]).all(axis=1)
    return np.bincount(corners.position, ~inside) > 0


def _climb(corners: Corners, starts: Starts) -> Starts:
    """Where the climbs end. Each step flips every party whose other share would raise the reading."""
    ends, model = starts[:0], corners.model
    for _ in range(_MAX_STEPS):
        if not len(starts):
            break
        columns, here = starts.own + model.columns.start, corners.readings[starts.case, starts.own]
        gains = corners.gains(starts.case, corners.effects(starts.case, columns))
        rise, reached = gains.sum(axis=1), starts.case.copy()
        moves = (rise > model.table.tolerance[columns] / 4) & (here + _CURVATURE * rise > starts.floor)
        if moves.any():
            reached[moves] = corners.run(starts.case[moves], gains[moves], columns[moves])
        rose = corners.readings[reached, starts.own] > here
        ends, starts = ends.joined(starts[~rose]), Starts(reached, starts.own, starts.floor)[rose].distinct()
    return ends.joined(starts)


@dataclass(frozen=True)
class WorstCorner(WorstCase):
    corners: Corners
    peaks: Starts

    def cases_of(self, position: int) -> Ints:
        return np.flatnonzero(self.corners.position == position)

    def lesser_peaks(self, position: Ints, columns: Ints, above: Floats) -> tuple[Ints, Ints, Floats]:
        corners, peaks, width = self.corners, self.peaks, self.readings.shape[1]
        asked = np.full(self.readings.size, -1)
        asked[position * width + columns - self.model.columns.start] = np.arange(len(columns))
        which, reading = (
            asked[corners.position[peaks.case] * width + peaks.own],
            corners.readings[peaks.case, peaks.own],
        )
        found = np.flatnonzero(which >= 0)
        found = found[reading[found] > above[which[found]]]
        # Climbs from different starts meet, so peaks of one height are one peak.
        height = np.round(reading[found] / self.model.table.tolerance[columns[which[found]]])
        found = found[np.unique([which[found], -height], axis=1, return_index=True)[1]]
        rank = rank_in_group(which[found])
        found = found[(rank > 0) & (rank <= _MOST_PEAKS)]
        return which[found], peaks.case[found], reading[found]

    def all_round(self, above: Floats) -> tuple[Ints, Ints, Ints, Floats]:
        corners, (case, own) = self.corners, peaks_all_round(self.corners, above)
        return corners.position[case], own + self.model.columns.start, case, corners.readings[case, own]

    def per_proposal(self, proposals: Proposals, slopes: Sparse, case: Ints) -> Sparse:
        """A flow counts as its corner delivers it. One that is still zero counts in full if it harms."""
        corners, least = self.corners, self.corners.least
        by_party = slopes @ proposals.baseline.parties.injection
        row, party = np.repeat(np.arange(len(case)), np.diff(by_party.indptr)), by_party.indices
        idle = corners.scheduled_kw[party] == 0
        share = np.where(corners.in_full[case[row], corners.seat[party]], 1, least)

        def weighted(weight: NDArray[Any]) -> Sparse:
            return sparse.csr_array((by_party.data * weight, party, by_party.indptr), by_party.shape)

        # For an idle party, max(e, least · e) = (1 + least) / 2 · e + (1 − least) / 2 · |e|.
        linear = weighted(np.where(idle, (1 + least) / 2, share)) @ proposals.party_flow
        return linear + weighted(idle * np.sign(by_party.data) * (1 - least) / 2) @ abs(proposals.party_flow)
