"""The worst unbalance under short delivery.

V₂ is a phasor, and each party moves it in a direction of its own, so the outcomes fill a polygon in the
complex plane. Under a schedule that uses the limit well, that polygon nears the limit's circle all the way
round, and |V₂| has many peaks. The search therefore sweeps every direction, and the cuts must fence the
polygon in on every side, or each round's schedule would escape through another gap.
"""

import numpy as np

from app.clearing.check.physics.delivery import Search
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.short_delivery.corners import Corners
from app.clearing.check.physics.short_delivery.starts import Starts, level_of
from app.grid.network import Complexes, Floats, Ints
from app.grid.sensitivity import scale_rows
from app.grid.sequence_networks import SEQUENCES
from app.grid.topology import Bools

_DIRECTIONS = 36
_CUT_SECTORS = 12
# In spans: how far a feeder's worst unbalance may lie above its seeds', and a node's above the sweep's.
_SEED_ERROR = 0.5
_SWEEP_ERROR = 0.15
# A node on another branch than the swept one has corners of its own, which can lie further above the sweep's.
_SWEEP_ERROR_TO_PASS = 0.45
_NEGATIVE_SEQUENCE = SEQUENCES[2]


def sweep_unbalance(corners: Corners, search: Search, searched: Bools) -> None:
    """Sweep the worst node of each feeder that is near."""
    if not len(own := _unbalances(corners)):
        return
    table, columns = corners.model.table, own + corners.model.columns.start
    severity = _severity(corners, own, search, searched)
    position, node = np.nonzero(
        severity > np.maximum(level_of(severity, corners, own, search), 0) - _SEED_ERROR
    )
    feeder = table.neighbourhood[columns[node]] * len(severity) + position
    if len(top := _highest_of_each(feeder, severity[position, node])):
        _sweep(corners, position[top], own[node[top]])


def unbalance_starts(corners: Corners, search: Search, searched: Bools, may_pass: Bools) -> Starts:
    """For each node that is near, the worst corner so far in each direction."""
    if not len(own := _unbalances(corners)):
        return Starts.none()
    table, columns = corners.model.table, own + corners.model.columns.start
    ceiling, span, severity = (
        search.ceiling[:, own],
        table.span[columns],
        _severity(corners, own, search, searched),
    )
    floor = ceiling + level_of(severity, corners, own, search) * span
    # With no power of its own, a node's V₂ lies between its neighbours'. Only its own ceiling sets it apart.
    loaded = corners.flow.power_kva.any(axis=0).reshape(-1, 3).any(axis=1)
    highest = ceiling + np.maximum(severity, 0) * span if search.every_violation else ceiling
    matters = searched[:, None] & (loaded | (highest > table.limit[columns] + table.tolerance[columns]))
    error = np.where(may_pass, _SWEEP_ERROR_TO_PASS, _SWEEP_ERROR)[:, None] * span
    near = np.where(matters, floor - error, np.inf)
    case, node = np.nonzero(corners.readings[:, own] > near[corners.position])
    direction = (corners.position[case] * len(own) + node) * _DIRECTIONS + _sector(
        corners, case, node, _DIRECTIONS
    )
    best = _highest_of_each(direction, corners.readings[case, own[node]])
    case, node = case[best], node[best]
    return Starts(case, own[node], (floor - error / 3)[corners.position[case], node])


def peaks_all_round(corners: Corners, above: Floats) -> tuple[Ints, Ints]:
    """The case and own column of each feeder's worst unbalance in each sector, where it is above this."""
    own = _unbalances(corners)
    excess = corners.readings[:, own] - above[:, own][corners.position]
    case, node = np.nonzero(excess > 0)
    if not len(case):
        return case, node
    feeder = (
        corners.model.table.neighbourhood[corners.model.columns][own[node]] * len(above)
        + corners.position[case]
    )
    best = _highest_of_each(
        feeder * _CUT_SECTORS + _sector(corners, case, node, _CUT_SECTORS), excess[case, node]
    )
    return case[best], own[node[best]]


def _unbalances(corners: Corners) -> Ints:
    """The model's own column for each node, or none if it sees no phases."""
    return np.flatnonzero(corners.model.table.family[corners.model.columns] == Family.UNBALANCE)


def _severity(corners: Corners, own: Ints, search: Search, searched: Bools) -> Floats:
    """By position and node, in the worst corner so far."""
    span = corners.model.table.span[corners.model.columns][own]
    severity = (corners.readings[corners.worst_cases(own), own] - search.ceiling[:, own]) / span
    return np.where(searched[:, None], severity, -np.inf)


def _sector(corners: Corners, case: Ints, node: Ints, count: int) -> Ints:
    turns = np.angle(_phasors(corners, case, node)) / (2 * np.pi)
    return np.asarray(np.floor(turns * count).astype(np.int64) % count)


def _highest_of_each(group: Ints, height: Floats) -> Ints:
    order = np.argsort(-height, kind="stable")
    return np.asarray(order[np.unique(group[order], return_index=True)[1]])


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
