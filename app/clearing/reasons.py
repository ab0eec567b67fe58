"""Why a proposal was cut: the limits that charge it, each by its dual times the proposal's sensitivity."""

from functools import cache

import numpy as np
from scipy import sparse

from app.clearing.block import Reason
from app.clearing.limits import LimitTable
from app.clearing.rounds import Dispatch
from app.clearing.rows import NO_LIMIT
from app.clearing.wording import collapse_reason, describe
from app.grid.network import Ints
from app.grid.sensitivity import largest_in_row, rank_in_group
from app.grid.topology import Sparse

_MINOR = 0.1  # of a proposal's largest charge: a limit that charges less is not what holds it back
_FREE_LIMIT = 1e-6  # the dual given to a limit that is reached at no cost, and only decides a tie


def reasons_for_cuts(table: LimitTable, check: Dispatch) -> dict[int, tuple[Reason, ...]]:
    """For each proposal that got less than it wanted, the limits that bind on it, weightiest first."""
    cut = np.flatnonzero(check.cleared_milliwh < check.proposals.wanted_milliwh)
    if not len(cut):
        return {}

    @cache
    def reason(limit: int, collapsing: bool) -> Reason:
        if collapsing:
            return collapse_reason(table.network, int(table.element[limit]))
        return describe(table, limit).reason()

    blocks = check.proposals.block[cut].tolist()
    collapsing = set(zip(*np.nonzero(check.collapsing), strict=True))
    return {
        proposal: tuple(
            dict.fromkeys(
                reason(limit, (block, limit) in collapsing) for limit in limits or [check.obstacle[block]]
            )
        )
        for proposal, block, limits in zip(cut.tolist(), blocks, _main_limits(check, cut), strict=True)
    }


def _main_limits(check: Dispatch, cut: Ints) -> list[list[int]]:
    charges = _charges(check)
    on_cut = charges[cut] if check.proposals.side is None else _with_partners(check, charges, cut)
    on_cut.data = np.maximum(on_cut.data, 0)
    row = np.repeat(np.arange(len(cut)), np.diff(on_cut.indptr))
    main = np.flatnonzero(on_cut.data > _MINOR * largest_in_row(on_cut)[row])
    main = main[np.argsort(-on_cut.data[main].round(9), kind="stable")]
    limits: list[list[int]] = [[] for _ in cut]
    for index, limit in zip(row[main].tolist(), on_cut.indices[main].tolist(), strict=True):
        limits[index].append(limit)
    return limits


def _charges(check: Dispatch) -> Sparse:
    """By proposal and limit. Several tangents may stand for one limit."""
    rows = check.binding
    named = np.flatnonzero(rows.limit != NO_LIMIT)
    shape = len(rows), rows.limit.max(initial=0) + 1
    duals = sparse.csr_array((check.dual[named] + _FREE_LIMIT, (named, rows.limit[named])), shape)
    return (rows.matrix.T @ duals).tocsr()


def _with_partners(check: Dispatch, charges: Sparse, cut: Ints) -> Sparse:
    """An order cannot grow alone: one that was cut on the other side must grow, or its stand-in shrink.

    What holds an order back is what charges it together with the least charged of such partners.
    """
    proposals = check.proposals
    assert proposals.side is not None
    way_back = np.sign(proposals.wanted_milliwh - check.cleared_milliwh)
    moved = np.flatnonzero(way_back)
    moved = moved[np.argsort((way_back * charges.sum(axis=1))[moved], kind="stable")]
    adds_supply = (way_back * proposals.side > 0).astype(int)
    easiest = moved[rank_in_group(2 * proposals.block[moved] + adds_supply[moved]) == 0]
    partners = np.zeros((proposals.block_count, 2), dtype=np.int64)
    partners[proposals.block[easiest], adds_supply[easiest]] = easiest
    partner = partners[proposals.block[cut], 1 - adds_supply[cut]]
    return (charges[cut] + sparse.diags_array(way_back[partner].astype(float)) @ charges[partner]).tocsr()
