"""Searching with pandapower for the worst that short delivery can do to each limit.

A *corner* says of each scheduled flow whether it is delivered in full, or at the least share. Few flows have
every corner tried. Otherwise the search starts from corners that treat whole groups alike, measures what each
flow alone changes there, and tries the corners that this points to.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from app.grid.network import Complexes, Floats
from app.grid.reference.flow import Injections, ReferenceFlow
from app.grid.reference.limits import Gauge
from app.grid.topology import Bools

SHARE_BY_PHASE = {"a": (1, 0, 0), "b": (0, 1, 0), "c": (0, 0, 1), "abc": (1 / 3, 1 / 3, 1 / 3)}

_FEW_FLOWS = 5
_NEAR = 100  # tolerances: 0.02 pu, or 10 points of loading
_CORNERS_A_START = 16


class Scheduled(NamedTuple):
    """What one participant is to feed in."""

    bus: int
    phase: str
    kw: float


class Delivery:
    def __init__(self, given_kva: Injections, scheduled: Iterable[Scheduled], least: float) -> None:
        """`least` is from 0 to 1. Flows one way, on one phase of one bus, are at their worst together."""
        alike: dict[tuple[int, str, bool], float] = defaultdict(float)
        for bus, phase, kw in scheduled:
            alike[bus, phase, kw > 0] += kw
        self.flows = [Scheduled(bus, phase, kw) for (bus, phase, _), kw in alike.items() if kw]
        self._given_kva, self._least = given_kva, least

    @property
    def is_certain(self) -> bool:
        return self._least == 1 or not self.flows

    def injections(self, in_full: Iterable[bool] | None = None) -> dict[int, Complexes]:
        """At this corner, or with everything delivered."""
        kva = {bus: np.array(given, dtype=complex) for bus, given in self._given_kva.items()}
        for flow, whole in zip(
            self.flows, [True] * len(self.flows) if in_full is None else in_full, strict=True
        ):
            kw = flow.kw * (1 if whole else self._least)
            kva[flow.bus] = kva.get(flow.bus, 0j) + kw * np.array(SHARE_BY_PHASE[flow.phase])
        return kva

    def worst(self, flow: ReferenceFlow, gauge: Gauge, ceiling: Floats) -> Floats | None:
        """Each limit's worst reading, most closely where it nears its ceiling. None if a corner collapses."""

        def read(corners: Bools) -> Floats:
            if (found := flow.run_all([self.injections(corner) for corner in corners])) is None:
                raise _NoSolution
            return np.array([gauge.read(readings) for readings in found])

        with suppress(_NoSolution):
            starts = self._starts()
            readings = read(starts)
            worst: Floats = readings.max(axis=0)
            searched = not self.is_certain and len(self.flows) > _FEW_FLOWS
            for at in _nearest((readings - ceiling) / gauge.tolerance, gauge) if searched else ():
                changes = read(starts[at] ^ np.eye(len(self.flows), dtype=bool)) - readings[at]
                reach = (readings[at] + changes.clip(min=0).sum(axis=0) - ceiling) / gauge.tolerance
                corners = _first_distinct(starts[at] ^ (changes > 0).T[np.argsort(-reach)])
                worst = np.maximum(worst, read(corners).max(axis=0))
            return worst
        return None

    def _starts(self) -> Bools:
        if self.is_certain:
            return np.ones((1, len(self.flows)), dtype=bool)
        if len(self.flows) <= _FEW_FLOWS:
            return np.array(list(product([True, False], repeat=len(self.flows))))
        feeds, phases = (
            np.array([flow.kw > 0 for flow in self.flows]),
            np.array([f.phase for f in self.flows]),
        )
        # Feeding in on one phase does to it what drawing on the other two does.
        groups = [feeds | ~feeds, feeds]
        for phase in np.unique(phases):
            groups += [feeds == (phases == phase), feeds & (phases == phase), ~feeds & (phases == phase)]
        return np.unique([*groups, *np.logical_not(groups)], axis=0)


class _NoSolution(Exception):
    pass


def _nearest(excess: Floats, gauge: Gauge) -> set[int]:
    """For each kind of limit that is near, the start that comes nearest."""
    by_kind = (excess[:, gauge.kind == kind].max(axis=1) for kind in np.unique(gauge.kind))
    return {int(of_starts.argmax()) for of_starts in by_kind if of_starts.max() > -_NEAR}


def _first_distinct(corners: Bools) -> Bools:
    return corners[np.sort(np.unique(corners, axis=0, return_index=True)[1])[:_CORNERS_A_START]]
