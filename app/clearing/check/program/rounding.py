"""From the solver's powers to whole milliwatt-hours that keep every exact rule exactly."""

import numpy as np

from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.problem.storage import Storage
from app.clearing.check.program.levels import NEARLY_WHOLE, Levels
from app.grid.network import Floats, Ints


def whole_milliwh(proposals: Proposals, power_kw: Floats) -> Ints:
    """Round down, so that equal trades stay equal and a bottleneck is not overfilled."""
    energy = np.clip(power_kw * proposals.baseline.milliwh_per_kw, 0, proposals.quantity_milliwh)
    if (storage := proposals.storage) is not None:
        energy[[storage.buys, storage.sells]] -= np.minimum(energy[storage.buys], energy[storage.sells])
    whole = np.floor(energy + NEARLY_WHOLE).astype(np.int64)
    _keep_bus_bounds(proposals, whole)
    if (side := proposals.side) is None:
        return whole
    if storage is not None:
        _keep_levels(proposals, storage, Levels(storage, side, proposals.quantity_milliwh, energy), whole)
    surplus = np.cumsum(side * whole)
    surplus -= np.concatenate([[0], surplus])[proposals.starts[proposals.block]]
    last = np.append(proposals.block[1:] != proposals.block[:-1], True)
    for block in np.unique(proposals.block[(surplus < 0) | (last & (surplus > 0))]):
        _balance(proposals, whole, block)
    return whole


def _keep_bus_bounds(proposals: Proposals, whole: Ints) -> None:
    bounds = proposals.tight_bounds
    if not len(bounds):
        return
    for bound in bounds[(proposals.bus_energy @ whole > proposals.headroom_milliwh)[bounds]]:
        members = proposals.bus_energy[[bound]].indices
        excess = whole[members].sum() - proposals.headroom_milliwh[bound]
        is_full = whole[members] == proposals.quantity_milliwh[members]
        for member in members[np.argsort(is_full, kind="stable")]:
            taken = np.clip(excess, 0, whole[member])
            whole[member] -= taken
            excess -= taken


def _keep_levels(proposals: Proposals, storage: Storage, levels: Levels, whole: Ints) -> None:
    """Balancing a block only shrinks its legs, which moves a level back towards where it safely was."""
    legs, unbounded = storage.legs[whole[storage.legs] > 0], proposals.is_unbounded.tolist()
    blocks, first = np.unique(proposals.block[legs], return_index=True)
    for block, own in zip(blocks.tolist(), np.split(legs, first[1:]), strict=False):
        numbers = own.tolist()
        whole[own] = [
            levels.fit(leg, milliwh, unbounded[leg])
            for leg, milliwh in zip(numbers, whole[own].tolist(), strict=True)
        ]
        _balance(proposals, whole, block)
        for leg, milliwh in zip(numbers, whole[own].tolist(), strict=True):
            levels.book(leg, milliwh)


def _balance(proposals: Proposals, whole: Ints, block: int) -> None:
    """Make one block's accepted orders pair off exactly, touching full orders only as a last resort."""
    assert proposals.side is not None
    own = slice(*proposals.starts[block : block + 2])
    side, accepted, quantity = proposals.side[own], whole[own], proposals.quantity_milliwh[own]
    if (surplus := np.cumsum(side * accepted))[-1] == 0 <= surplus.min():
        return
    is_partial, is_leg = (accepted > 0) & (accepted < quantity), proposals.is_flexible[own]
    partial = np.flatnonzero(is_partial & ~is_leg)
    _trim(side, accepted, partial)
    # Rounding down took a little from each partial order. Where the other side cannot shrink, give it back.
    most = 1 + 2 * int((is_partial & is_leg).sum())
    for order in partial[proposals.is_unbounded[own][partial]].tolist():
        lowest = int(np.cumsum(side * accepted)[order:].min())
        accepted[order] += max(0, min(-side[order] * lowest, most, quantity[order] - accepted[order]))
    full = np.flatnonzero(accepted == quantity)[::-1]
    _trim(side, accepted, np.concatenate([partial, np.flatnonzero(is_partial & is_leg), full]))


def _trim(side: Ints, accepted: Ints, orders: Ints) -> None:
    """Take from these orders in turn: buys until no price is short of sellers, then the spare sells."""
    for trimming in (-1, 1):
        surplus = np.cumsum(side * accepted)
        for order in orders[side[orders] == trimming].tolist():
            if surplus.min() >= 0 and (trimming < 0 or surplus[-1] == 0):
                break
            taken = max(0, min(trimming * surplus[order:].min(), accepted[order]))
            accepted[order] -= taken
            surplus[order:] -= trimming * taken
