"""Where to start the search for the worst unbalance.

V₂ is a phasor, and each party moves it in a direction of its own, so the outcomes fill a polygon in the
complex plane. Under a schedule that uses the limit well, that polygon nears the limit's circle all the way
round, and |V₂| has many peaks. The search therefore sweeps every direction.
"""

import numpy as np

from app.clearing.check.physics.delivery import Search
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.short_delivery.corners import Corners
from app.clearing.check.physics.short_delivery.starts import Starts, level_of
from app.grid.network import Complexes, Ints
from app.grid.sensitivity import rank_in_group, scale_rows
from app.grid.sequence_networks import SEQUENCES

_DIRECTIONS = 36
# In spans: how far a feeder's worst unbalance may lie above its seeds', and a node's above the sweep's.
_SEED_ERROR = 0.5
_SWEEP_ERROR = 0.15
_NEGATIVE_SEQUENCE = SEQUENCES[2]


def unbalance_starts(corners: Corners, search: Search) -> Starts:
    """For each node that is near, the worst corner so far in each direction. Runs the sweep."""
    table, offset = corners.model.table, corners.model.columns.start
    own = np.flatnonzero(table.family[corners.model.columns] == Family.UNBALANCE)
    if not len(own):
        return Starts.none()
    ceiling, span, feeder = (
        search.ceiling[:, own],
        table.span[own + offset],
        table.neighbourhood[own + offset],
    )
    severity = (corners.readings[corners.worst_cases()[:, own], own] - ceiling) / span
    position, node = np.nonzero(severity > np.maximum(level_of(severity, feeder, search), 0) - _SEED_ERROR)
    worst_first = np.argsort(-severity[position, node], kind="stable")
    top = worst_first[rank_in_group((feeder[node] * len(ceiling) + position)[worst_first]) == 0]
    if len(top):
        _sweep(corners, position[top], own[node[top]])
        severity = (corners.readings[corners.worst_cases()[:, own], own] - ceiling) / span
    floor = ceiling + level_of(severity, feeder, search) * span
    # With no power of its own, a node's V₂ lies between its neighbours'. Only its own ceiling sets it apart.
    loaded = corners.flow.power_kva.any(axis=0).reshape(-1, 3).any(axis=1)
    matters = loaded | (
        np.fmax(ceiling, ceiling + severity * span * search.every_violation)
        > table.limit[own + offset] + table.tolerance[own + offset]
    )
    case, node = np.nonzero(
        corners.readings[:, own] > np.where(matters, floor - _SWEEP_ERROR * span, np.inf)[corners.position]
    )
    worst_first = np.argsort(-corners.readings[case, own[node]], kind="stable")
    case, node = case[worst_first], node[worst_first]
    sector = (
        np.floor(np.angle(_phasors(corners, case, node)) / (2 * np.pi) * _DIRECTIONS).astype(np.int64)
        % _DIRECTIONS
    )
    _, best = np.unique((corners.position[case] * len(own) + node) * _DIRECTIONS + sector, return_index=True)
    case, node = case[best], node[best]
    return Starts(case, own[node], floor[corners.position[case], node] - _SWEEP_ERROR / 3 * span[node])


def _sweep(corners: Corners, position: Ints, own: Ints) -> None:
    """Run the corner that reaches furthest in each direction. Slopes in two directions give those in all."""
    columns, count = own + corners.model.columns.start, len(own)
    seeds = position[:, None] * corners.seed_count + np.arange(corners.seed_count)
    phasors = _phasors(corners, seeds, corners.model.table.node[columns, None])
    first = np.abs(phasors).argmax(axis=1)
    turned = phasors * np.exp(-1j * np.angle(phasors[np.arange(count), first, None]))
    second = np.abs(turned.imag).argmax(axis=1)
    along, other = (corners.effects(seeds[np.arange(count), seed], columns) for seed in (first, second))
    apart = np.angle(turned[np.arange(count), second])
    across = scale_rows(other - scale_rows(along, np.cos(apart)), 1 / np.maximum(np.abs(np.sin(apart)), 0.1))
    row = np.repeat(np.arange(count), _DIRECTIONS)
    angle = np.tile(np.arange(_DIRECTIONS) + 0.5, count) * 2 * np.pi / _DIRECTIONS
    effects = scale_rows(along[row], np.cos(angle)) + scale_rows(across[row], np.sin(angle))
    corners.run(seeds[row, 0], corners.gains(seeds[row, 0], effects), columns[row])


def _phasors(corners: Corners, case: Ints, node: Ints) -> Complexes:
    voltage_pu = corners.flow.voltage_pu
    return np.asarray(voltage_pu.reshape(len(voltage_pu), -1, 3)[case, node] @ _NEGATIVE_SEQUENCE)
