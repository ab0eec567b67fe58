"""The network's limits as one table, and the ceilings that "do no harm" makes of them."""

from typing import NamedTuple

import numpy as np

from app.clearing.check.physics.families import Family, all_families
from app.clearing.check.physics.substations import substations
from app.grid.network import Floats, Ints, Network
from app.grid.topology import Bools, feeders
from app.market.rules import Limits

INACTIVE = 0.01  # of a limit's span: a reading further inside does not bind


class LimitTable:
    """One column for each limit: the DC-OPF's first, then the AC check's.

    Limits that have no reading are numbered on from the last column: each bus's upper bound on generation,
    each bus's on load, then each terminal's point of collapse.
    """

    def __init__(self, network: Network, limits: Limits, phase_count: int) -> None:
        self.network, self.limits, self.phase_count = network, limits, phase_count
        families = all_families(network, limits, phase_count)
        sizes = [len(family.limit) for family in families]
        self.limit, self.tolerance, span, self.node, self.element, self.drift, self.phase = (
            np.concatenate([np.broadcast_to(part, size) for part, size in zip(field, sizes, strict=True)])
            for field in zip(*families, strict=True)
        )
        self.span = np.clip(span, self.tolerance, 1e12)
        self.family = np.repeat(np.arange(len(sizes)), sizes)
        # Limits that tend to bind together: those of one feeder, family and phase.
        self.neighbourhood = (feeders(network)[self.node] * len(Family) + self.family) * 4 + self.phase + 1
        self.is_local = substations(network).is_inside[self.node]  # linearised within its substation
        self.piece = substations(network).piece[self.node]
        self.first_ac = sum(sizes[: Family.UNDERVOLTAGE])
        self.first_bus_bound = len(self.limit)
        self.first_collapse = self.first_bus_bound + 2 * len(network.buses.number)

    def __len__(self) -> int:
        return len(self.limit)

    def is_dc(self, columns: Ints) -> Bools:
        return (columns >= 0) & (columns < self.first_ac)

    def is_ac(self, columns: Ints) -> Bools:
        return (columns >= self.first_ac) & (columns < len(self))

    def is_rating(self, columns: Ints) -> Bools:
        """Whether these are the loading limits of cables and transformers."""
        has_reading = (columns >= 0) & (columns < len(self))
        return has_reading & np.isin(self.family[columns * has_reading], [Family.FLOW, Family.CURRENT])

    def is_inactive(self, columns: Ints, readings: Floats) -> Bools:
        """Whether these readings are too far inside their limits to be called binding."""
        inside = INACTIVE * self.span[columns] + self.tolerance[columns]
        return np.asarray(readings < self.limit[columns] - inside)


class Ceilings(NamedTuple):
    """Do no harm: a limit that the baseline breaks becomes the baseline's own value. By block and column."""

    baseline: Floats
    target: Floats  # what the optimisation keeps to
    allowed: Floats  # what a published schedule is verified against
    broken: Bools


def ceilings(table: LimitTable, baseline: Floats, earlier: Ceilings | None = None) -> Ceilings:
    """`earlier` holds where this baseline includes cleared contracts, so that no drift is granted twice."""
    noise = table.tolerance / 2
    broken = baseline > table.limit + noise
    target = np.fmax(table.limit, baseline)
    # AC rows aim inside their limits, so only DC limits, which are met exactly, need room for rounding.
    allowed = np.where(table.drift > 0, target + broken * table.drift, target + noise)
    if earlier is not None:
        allowed = np.minimum(allowed, earlier.allowed)
    return Ceilings(baseline, target, np.fmax(allowed, baseline + noise), broken)
