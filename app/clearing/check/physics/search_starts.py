"""Which limits are near enough, at the seed corners of short delivery, to have their own corner sought."""

import numpy as np
from scipy import sparse

from app.clearing.check.physics.delivery import Search
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.limits import INACTIVE, LimitTable
from app.clearing.check.physics.models import NetworkModel
from app.grid.network import Floats, Ints, Network
from app.grid.topology import Bools, GroundedSolver, branch_matrix, is_slack, per_network

# How far above the worst seed a limit's own corner may lie, in spans.
_BALANCED_VOLTAGE = 0.05
_PHASE_VOLTAGE = 0.15
_UNBALANCE = 0.35
_UNKNOWN = 1e6


def search_starts(model: NetworkModel, at_seeds: Floats, search: Search) -> tuple[Ints, Ints, Ints, Floats]:
    """Each start's position, seed and own column, and the reading below which it is of no interest."""
    table, columns = model.table, model.columns
    span, family, error = table.span[columns], table.family[columns], _seed_error(table)[columns]
    severity = (at_seeds - search.ceiling[:, None]) / span
    severity[np.isnan(at_seeds).any(axis=(1, 2))] = -np.inf
    level = np.clip(
        _highest_alike(severity.max(axis=1), table.neighbourhood[columns]), search.lowest, search.highest
    )
    near = (severity > (level - error)[:, None]) & (error > 0) & _promising(severity, family)
    position, seed, own = np.nonzero(near)
    # Along a cable with no connection on it, and past the last one, many limits read the same.
    reading = np.where(
        error[own] < _UNKNOWN, np.round(at_seeds[position, seed, own] / table.tolerance[columns][own]), own
    )
    order = np.argsort(-severity[position, seed, own], kind="stable")
    alike = np.array([position, seed, table.neighbourhood[columns][own], reading])[:, order]
    by_likeness = np.lexsort(alike)
    kept = order[by_likeness[np.diff(alike[:, by_likeness], prepend=-1).any(axis=0)]]
    position, seed, own = position[kept], seed[kept], own[kept]
    return (
        position,
        seed,
        own,
        search.ceiling[position, own] + (level[position, own] - 2 * INACTIVE) * span[own],
    )


def _promising(severity: Floats, family: Ints) -> Bools:
    """A voltage has one peak, a flow has one in each direction, and an unbalance has one for each pattern."""
    seeds, best = np.arange(severity.shape[1])[:, None], severity.argmax(axis=1)[:, None]
    two_way = np.isin(family, [Family.FLOW, Family.ANGLE, Family.CURRENT])
    pushed = severity[:, 1:-1].argmax(axis=1)[:, None] + 1
    either_way = (seeds == pushed) | (seeds == seeds[::-1][pushed, 0])
    return np.asarray((seeds == best) | two_way & either_way | (family == Family.UNBALANCE))


def _highest_alike(severity: Floats, neighbourhood: Ints) -> Floats:
    order = np.argsort(neighbourhood, kind="stable")
    _, first, group = np.unique(neighbourhood[order], return_index=True, return_inverse=True)
    return np.asarray(np.maximum.reduceat(severity[:, order], first, axis=1)[:, group[np.argsort(order)]])


def _seed_error(table: LimitTable) -> Floats:
    """In a radial network the seeds are exact for a DC limit. A current also varies with its voltage."""
    limits, network = table.limits, table.network
    by_family = np.zeros(len(Family))
    by_family[[Family.EXPORT, Family.IMPORT]] = _UNKNOWN * (len(network.external_grids.node) > 1)
    by_family[[Family.UNDERVOLTAGE, Family.OVERVOLTAGE]] = (
        _PHASE_VOLTAGE if table.phase_count == 3 else _BALANCED_VOLTAGE
    )
    by_family[Family.CURRENT] = np.clip(1 - limits.v_min_pu / limits.v_max_pu, 0.1, 0.5)
    by_family[Family.UNBALANCE] = _UNBALANCE
    error, on_branch = (
        by_family[table.family],
        np.isin(table.family, [Family.FLOW, Family.ANGLE, Family.CURRENT]),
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
