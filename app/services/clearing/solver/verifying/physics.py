"""Judging one block's flows with pandapower, against its limits and against what it reports."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from app.grid.document import Document
from app.grid.network import Floats
from app.grid.reference import ReferenceFlow, ThreePhaseReference
from app.grid.reference.delivery import Delivery
from app.grid.reference.exchange import Exchange
from app.grid.reference.limits import KINDS, Gauge
from app.services.common.terms import Terms

_BUSES_AT_ONCE = 4_000
_MOST_COPIES = 48
_WORST_CASE_TOLERANCES = 10  # the clearing runs a flow only at the corners of limits that are near


class Findings(NamedTuple):
    figures: dict[str, float]
    worst_figures: dict[str, float] | None
    faults: list[str]


class Judge:
    def __init__(self, document: Document, terms: Terms) -> None:
        self.document, self._terms = document, terms
        self._is_short = terms.min_delivery_percent < 100
        reference = ThreePhaseReference if terms.network_check == "three_phase" else ReferenceFlow
        copies = min(_MOST_COPIES, math.ceil(_BUSES_AT_ONCE / len(document.bus))) if self._is_short else 1
        self._flow = reference(document, copies)
        self._exchange = Exchange(document, terms.limits.max_exchange_kw)

    def findings(self, before: Delivery, after: Delivery, reported: Mapping[str, Any]) -> Findings:
        """`before` is without the trades, and `reported` is the block's `grid`."""
        faults = list(self._exchange.faults(before, after))
        unsolved = [] if after.flows == before.flows else ["energy was cleared, and {} has no AC solution"]
        if (nominal := self._flow.run_phases(after.injections())) is None:
            return Findings({}, None, faults + [text.format("the schedule") for text in unsolved])
        gauge = Gauge(nominal, self._terms.limits, self.document)
        figures = gauge.extremes(values := gauge.read(nominal))
        faults += _misreported(reported, figures)
        worst = values if after.is_certain else after.worst(self._flow, gauge, gauge.limit)
        if worst is None:
            return Findings(
                figures, {}, faults + [text.format("an outcome of delivery") for text in unsolved]
            )
        if broken := gauge.faults(worst, gauge.limit):
            faults += self._harm(gauge, before, after, worst) if unsolved else []
            faults += [f"the block is reported as secure, and {broken[0]}"] * reported["secure"]
        worst_figures = gauge.extremes(worst) if self._is_short else None
        faults += _understated(reported.get("worst_case") or {}, worst_figures or {})
        return Findings(figures, worst_figures, faults)

    def _harm(self, gauge: Gauge, before: Delivery, after: Delivery, worst: Floats) -> list[str]:
        """The limits that are broken further than the worst outcome without the trades breaks them."""
        ceiling = gauge.limit
        # The second look is at the limits still in doubt, which the first may have passed over.
        for _ in range(1 if before.is_certain else 2):
            if (in_doubt := worst > ceiling + gauge.tolerance).any():
                without = before.worst(self._flow, gauge, np.where(in_doubt, gauge.limit, np.inf))
                ceiling = ceiling if without is None else np.maximum(ceiling, without)
        when = "" if after.is_certain else " in the worst outcome of delivery"
        return [fault + when for fault in gauge.faults(worst, ceiling)]


def _misreported(reported: Mapping[str, Any], figures: dict[str, float]) -> list[str]:
    return [
        f"the block reports {kind.figure} {figure}, and pandapower finds {found:.4f}"
        for kind in KINDS
        if (figure := reported.get(kind.figure)) is not None
        and abs(figure - (found := figures.get(kind.figure, figure))) > kind.tolerance
    ]


def _understated(reported: Mapping[str, Any], figures: dict[str, float]) -> list[str]:
    """One way only, since the search here may miss the very worst outcome."""
    return [
        f"the block reports {kind.figure} {figure} at worst, and pandapower finds {found:.4f}"
        for kind in KINDS
        if (figure := reported.get(kind.figure)) is not None
        and kind.sign * ((found := figures.get(kind.figure, figure)) - figure)
        > _WORST_CASE_TOLERANCES * kind.tolerance
    ]
