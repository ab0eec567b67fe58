"""Which limits are near enough, at the seed corners, to have their own corner sought."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from app.clearing.check.physics.delivery import Search
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.limits import INACTIVE, LimitTable
from app.clearing.check.physics.short_delivery.corners import Corners
from app.grid.network import Floats, Ints, Network
from app.grid.topology import Bools, GroundedSolver, branch_matrix, is_slack, per_network

# How far above the worst seed a limit's own corner may lie, in spans.
_BALANCED_VOLTAGE = 0.05
_PHASE_VOLTAGE = 0.15
_UNKNOWN = 1e6
_STRAINED_PU = 0.75
_TWO_WAY = Family.FLOW, Family.ANGLE, Family.CURRENT


@dataclass(frozen=True)
class Starts:
    case: Ints
    own: Ints  # the model's own column
    floor: Floats  # a peak below this reading is of no interest

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))

    def __len__(self) -> int:
        return len(self.case)

    def __getitem__(self, chosen: Any) -> "Starts":
        return Starts(self.case[chosen], self.own[chosen], self.floor[chosen])

    def joined(self, other: "Starts") -> "Starts":
        return Starts(
            np.append(self.case, other.case),
            np.append(self.own, other.own),
            np.append(self.floor, other.floor),
        )

    def distinct(self) -> "Starts":
        return self[np.unique(self.case * (self.own.max(initial=0) + 1) + self.own, return_index=True)[1]]


def seed_starts(corners: Corners, search: Search, searched: Bools) -> Starts:
    table, columns = corners.model.table, corners.model.columns
    span, neighbourhood = table.span[columns], table.neighbourhood[columns]
    at_seeds, error = corners.readings_at_seeds, _seed_error(table)[columns]
    severity = (at_seeds - search.ceiling[:, None]) / span
    severity[~searched] = -np.inf
    level = level_of(severity.max(axis=1), corners, slice(None), search)
    promising = _promising(severity, table.family[columns]) | _is_strained(corners)[:, None, None]
    near = (severity > (level - error)[:, None]) & (error > 0) & promising
    position, seed, own = np.nonzero(near)
    floor = search.ceiling[position, own] + (level[position, own] - 2 * INACTIVE) * span[own]
    starts = Starts(position * corners.seed_count + seed, own, floor)
    # Along a cable with no connection on it, and past the last one, many limits read the same.
    reading = np.round(at_seeds[position, seed, own] / table.tolerance[columns][own])
    likeness = np.array([starts.case, neighbourhood[own], np.where(error[own] < _UNKNOWN, reading, own)])
    order = np.lexsort([-severity[position, seed, own], *likeness])
    return starts[order[np.diff(likeness[:, order], prepend=-1).any(axis=0)]]


def level_of(severity: Floats, corners: Corners, own: Ints | slice, search: Search) -> Floats:
    """For each of these limits, the severity that the search is after."""
    table = corners.model.table
    columns = np.arange(len(table))[corners.model.columns][own]
    if not search.every_violation:
        least = np.where(_is_strained(corners), -_UNKNOWN, 0)[:, None]
        return np.asarray(np.maximum(_highest_in_group(severity, table.neighbourhood[columns]), least))
    ceiling, span = np.nan_to_num(search.ceiling[:, own], posinf=0), table.span[columns]
    highest = _highest_in_group(ceiling + severity * span, table.family[columns])
    return np.asarray(np.clip((highest - ceiling) / span, -_UNKNOWN, 0))


def _is_strained(corners: Corners) -> Bools:
    """By position. Towards collapse a reading has several peaks, and a corner may fail inside the limits."""
    undervoltage = corners.model.table.family[corners.model.columns] == Family.UNDERVOLTAGE
    return np.asarray((corners.readings_at_seeds[..., undervoltage] > -_STRAINED_PU).any(axis=(1, 2)))


def _highest_in_group(severity: Floats, group: Ints) -> Floats:
    order = np.argsort(group, kind="stable")
    _, first, place = np.unique(group[order], return_index=True, return_inverse=True)
    return np.asarray(np.maximum.reduceat(severity[:, order], first, axis=1)[:, place[np.argsort(order)]])


def _promising(severity: Floats, family: Ints) -> Bools:
    """A voltage has one peak, and a flow has one in each direction."""
    seeds, best = np.arange(severity.shape[1])[:, None], severity.argmax(axis=1)[:, None]
    pushed = severity[:, 1:-1].argmax(axis=1)[:, None] + 1
    either_way = (seeds == pushed) | (seeds == severity.shape[1] - 1 - pushed)
    return np.asarray((seeds == best) | np.isin(family, _TWO_WAY) & either_way)


def _seed_error(table: LimitTable) -> Floats:
    """In a radial network the seeds are exact for a DC limit. A current also varies with its voltage."""
    limits, network = table.limits, table.network
    by_family = np.zeros(len(Family))
    by_family[[Family.EXPORT, Family.IMPORT]] = _UNKNOWN * (len(network.external_grids.node) > 1)
    by_family[[Family.UNDERVOLTAGE, Family.OVERVOLTAGE]] = (
        _PHASE_VOLTAGE if table.phase_count == 3 else _BALANCED_VOLTAGE
    )
    by_family[Family.CURRENT] = np.clip(1 - limits.v_min_pu / limits.v_max_pu, 0.1, 0.5)
    error, on_branch = (
        by_family[table.family],
        np.isin(table.family, _TWO_WAY),
    )
    error[on_branch] += _UNKNOWN * _in_a_loop(network)[table.element[on_branch]]
    return np.asarray(error)


@per_network
def _in_a_loop(network: Network) -> Bools:
    """The branches with a path in parallel: those in which series voltage sources drive a current."""
    ones = np.ones(len(network.branches.kind))
    incidence = sparse.csr_array(branch_matrix(network, ones, -ones))
    sources = np.random.default_rng(0).normal(size=len(ones))
    potential = GroundedSolver(incidence.T @ incidence, is_slack(network)).solve(incidence.T @ sources)
    return np.asarray(np.abs(sources - incidence @ potential) > 1e-9)
