"""Why a proposal was cut: the limits that charge it, each by its dual times the proposal's sensitivity."""

from functools import cache

import numpy as np
from scipy import sparse

from app.clearing.block import Reason
from app.clearing.check.dispatch import Dispatch
from app.clearing.check.program.rows import NO_LIMIT
from app.clearing.explain.findings import Findings
from app.grid.network import Floats, Ints
from app.grid.sensitivity import largest_in_row, rank_in_group, scale_rows
from app.grid.topology import Bools, Sparse

_MINOR = 0.1  # of a proposal's largest charge: a limit that charges less is not what holds it back
_FREE_LIMIT = 1e-6  # the dual given to a limit that is reached at no cost, and only decides a tie
_NOISE = 1e-9

Reasons = dict[int, tuple[Reason, ...]]  # by proposal, weightiest first


def reasons_for_trades(found: Findings) -> Reasons:
    check = found.check
    cut = np.flatnonzero(check.cleared_milliwh < check.proposals.wanted_milliwh)
    if not len(cut):
        return {}
    return _named(found, cut, _charges(check)[cut], np.ones(len(cut), dtype=bool))


def reasons_for_orders(found: Findings) -> Reasons:
    """An order cannot grow alone: one cut on the other side must grow, or one that stood in for it shrink.

    So the network holds an order back if it has such a partner at an acceptable price, and the limits at
    fault are those that charge the two together.
    """
    check, proposals = found.check, found.check.proposals
    way_back = np.sign(proposals.wanted_milliwh - check.cleared_milliwh)  # towards the merit order
    if not way_back.any():
        return {}
    charges, worth = _charges(check), way_back * proposals.value
    short = np.flatnonzero(check.cleared_milliwh < proposals.quantity_milliwh)
    freest = _partners(check, way_back, way_back * charges.sum(axis=1))[short]
    keenest = _partners(check, way_back, -worth)[short]
    partner = np.where(proposals.value[short] + worth[freest] >= 0, freest, keenest)
    gain = proposals.value[short] + worth[partner]
    held = (partner >= 0) & ((gain > 0) | ((gain == 0) & ((way_back[short] > 0) | (way_back[partner] > 0))))
    short, partner, gain = short[held], partner[held], gain[held]
    together = (charges[short] + scale_rows(charges[partner], way_back[partner])).tocsr()
    # Giving way to an equal order is no fault of the network's, unless a limit says so.
    gave_up = (check.collapsed | check.unsettled)[proposals.block[short]]
    # Nor is losing a flexible partner to another block.
    certain_gain = (gain > 0) & (gave_up | ~proposals.has_flexible[proposals.block[short]])
    for_certain = certain_gain | (way_back[partner] > 0) & gave_up
    return _named(found, short, together, for_certain)


def _partners(check: Dispatch, way_back: Ints, cost: Floats) -> Ints:
    """For each order, the partner of least cost in its block, or −1."""
    block, side = check.proposals.block, check.proposals.side
    assert side is not None
    moved = np.flatnonzero(way_back)
    moved = moved[np.argsort(cost[moved], kind="stable")]
    serves = 2 * block[moved] + ((way_back * side)[moved] < 0)  # less supply makes room for a seller
    first = rank_in_group(serves) == 0
    partners = np.full(2 * check.proposals.block_count, -1)
    partners[serves[first]] = moved[first]
    return np.asarray(partners[2 * block + (side > 0)])


def _charges(check: Dispatch) -> Sparse:
    """By proposal and limit. Several cuts may stand for one limit."""
    rows = check.binding
    named = np.flatnonzero(rows.limit != NO_LIMIT)
    shape = len(rows), rows.limit.max(initial=0) + 1
    duals = sparse.csr_array((check.dual[named] + _FREE_LIMIT, (named, rows.limit[named])), shape)
    return (rows.matrix.T @ duals).tocsr()


def _named(found: Findings, cut: Ints, charges: Sparse, for_certain: Bools) -> Reasons:
    """Where the rounds gave up, no dual may explain a cut. It is then put down to the block's obstacle."""
    limits, blocks = _main_limits(charges), found.check.proposals.block[cut].tolist()
    for index in np.flatnonzero(for_certain).tolist():
        limits[index] = limits[index] or [int(found.check.obstacle[blocks[index]])]

    @cache
    def reasons(block: int, columns: tuple[int, ...]) -> tuple[Reason, ...]:
        weightiest = {found.describe(column): column for column in reversed(columns)}
        in_order = dict.fromkeys(map(found.describe, columns))
        return tuple(limit.reason(found.circumstances(block, weightiest[limit])) for limit in in_order)

    return {
        proposal: reasons(block, tuple(named))
        for proposal, block, named in zip(cut.tolist(), blocks, limits, strict=True)
        if named
    }


def _main_limits(charges: Sparse) -> list[list[int]]:
    charges.data = np.maximum(charges.data, 0)
    row = np.repeat(np.arange(charges.shape[0]), np.diff(charges.indptr))
    main = np.flatnonzero(charges.data > _NOISE + _MINOR * largest_in_row(charges)[row])
    main = main[np.argsort(-charges.data[main], kind="stable")]
    limits: list[list[int]] = [[] for _ in range(charges.shape[0])]
    for index, limit in zip(row[main].tolist(), charges.indices[main].tolist(), strict=True):
        limits[index].append(limit)
    return limits
