"""From the solver's powers to whole milliwatt-hours that keep every exact rule exactly."""

import numpy as np

from app.clearing.check.problem.proposals import Proposals
from app.grid.network import Floats, Ints

_NEARLY_WHOLE = 0.05  # mWh: above the solvers' noise


def whole_milliwh(proposals: Proposals, power_kw: Floats) -> Ints:
    """Round down, so that equal trades stay equal and a bottleneck is not overfilled."""
    energy = np.clip(power_kw * proposals.baseline.milliwh_per_kw, 0, proposals.quantity_milliwh)
    whole = np.floor(energy + _NEARLY_WHOLE).astype(np.int64)
    _keep_bus_bounds(proposals, whole)
    if proposals.side is not None:
        surplus = np.cumsum(proposals.side * whole)
        surplus -= np.concatenate([[0], surplus])[proposals.starts[proposals.block]]
        last = np.append(proposals.block[1:] != proposals.block[:-1], True)
        for block in np.unique(proposals.block[(surplus < 0) | (last & (surplus > 0))]):
            _balance(proposals, whole, slice(*proposals.starts[block : block + 2]))
    return whole


def _keep_bus_bounds(proposals: Proposals, whole: Ints) -> None:
    bounds = proposals.tight_bounds
    if not len(bounds):
        return
    for bound in bounds[(proposals.bus_energy @ whole > proposals.headroom_milliwh)[bounds]]:
        members = proposals.bus_energy[[bound]].indices
        excess = whole[members].sum() - proposals.headroom_milliwh[bound]
        for member in members[
            np.argsort(whole[members] == proposals.quantity_milliwh[members], kind="stable")
        ]:
            taken = np.clip(excess, 0, whole[member])
            whole[member] -= taken
            excess -= taken


def _balance(proposals: Proposals, whole: Ints, block: slice) -> None:
    """Make one block's accepted orders pair off exactly, touching full orders only as a last resort."""
    assert proposals.side is not None
    side, accepted, quantity = proposals.side[block], whole[block], proposals.quantity_milliwh[block]
    partial = np.flatnonzero((accepted > 0) & (accepted < quantity))
    _trim(side, accepted, partial)
    # Rounding down took a little from each partial order. Where the other side is all full, give it back.
    unbounded = proposals.bus_energy[proposals.tight_bounds][:, block].sum(axis=0) == 0
    for order in partial[unbounded[partial]]:
        surplus = np.cumsum(side * accepted)
        wanted = -surplus[order:].min() if side[order] > 0 else surplus[order:].min()
        accepted[order] += np.clip(wanted, 0, min(1, quantity[order] - accepted[order]))
    _trim(side, accepted, np.concatenate([partial, np.flatnonzero(accepted == quantity)[::-1]]))


def _trim(side: Ints, accepted: Ints, orders: Ints) -> None:
    """Take from these orders in turn: buys until no price is short of sellers, then the spare sells."""
    for trimming in (-1, 1):
        surplus = np.cumsum(side * accepted)
        for order in orders[side[orders] == trimming]:
            if surplus.min() >= 0 and (trimming < 0 or surplus[-1] == 0):
                break
            taken = np.clip(trimming * surplus[order:].min(), 0, accepted[order])
            accepted[order] -= taken
            surplus[order:] -= trimming * taken
