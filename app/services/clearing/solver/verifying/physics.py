"""Judging one block's flows with pandapower, against its limits and against what it reports."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.grid.document import Document
from app.grid.network import Floats
from app.grid.reference import ReferenceFlow, ThreePhaseReference
from app.grid.reference.delivery import Delivery
from app.grid.reference.limits import KINDS, Gauge
from app.services.common.terms import Terms

_BUSES_AT_ONCE = 2_000
_MOST_COPIES = 16
_EXCHANGE_TOLERANCE_KW = 0.01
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

    def findings(self, before: Delivery, after: Delivery, reported: Mapping[str, Any]) -> Findings:
        """`before` is without the trades, and `reported` is the block's `grid`."""
        faults, no_worst = list(self._exchange_faults(before, after)), {} if self._is_short else None
        unsolved = [] if after.flows == before.flows else ["energy was cleared, and {} has no AC solution"]
        if (nominal := self._flow.run_phases(after.injections())) is None:
            return Findings({}, no_worst, faults + [text.format("the schedule") for text in unsolved])
        gauge = Gauge(nominal, self._terms.limits, self.document)
        figures = gauge.extremes(values := gauge.read(nominal))
        faults += _misreported(reported, figures)
        worst = values if after.is_certain else after.worst(self._flow, gauge, gauge.limit)
        if worst is None:
            return Findings(figures, {}, faults + [text.format("an outcome of delivery") for text in unsolved])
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

    def _exchange_faults(self, before: Delivery, after: Delivery) -> Iterator[str]:
        """Like the clearing, in the DC model."""
        most_kw = self._terms.limits.max_exchange_kw
        for grid in self.document.ext_grid:
            name, own_mw = f"external_grid {grid.index}", {1: grid.max_p_mw, -1: grid.min_p_mw}
            for sign, way in ((1, "imports"), (-1, "exports")):
                limits = [kw for kw in (most_kw, (mw := own_mw[sign]) and sign * mw * 1e3) if kw is not None]
                if not limits or (kw := self._exchange_kw(after, name, sign)) <= min(limits):
                    continue
                ceiling = max(min(limits), self._exchange_kw(before, name, sign))
                if kw > ceiling + _EXCHANGE_TOLERANCE_KW:
                    yield f"{name} {way} {kw:.2f} kW, above {ceiling:.2f}"

    def _exchange_kw(self, delivery: Delivery, name: str, sign: int) -> float:
        """Import (+1) is at its worst when sellers deliver least, and export (−1) when buyers take least."""
        corner = [sign * flow.kw < 0 for flow in delivery.flows]
        return sign * self._balanced.exchange_kw(delivery.injections(corner)).get(name, math.nan)

    @cached_property
    def _balanced(self) -> ReferenceFlow:
        return ReferenceFlow(self.document)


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
