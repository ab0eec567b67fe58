"""Holding each external grid to its limits on exchange. Like the clearing, this uses the DC model."""

import math
from collections.abc import Iterator
from functools import cached_property

from app.grid.document import Document, ExternalGrid
from app.grid.reference.delivery import Delivery
from app.grid.reference.flow import ReferenceFlow

_TOLERANCE_KW = 0.01
_IMPORT, _EXPORT = 1, -1
_VERBS = {_IMPORT: "imports", _EXPORT: "exports"}


class Exchange:
    def __init__(self, document: Document, most_kw: float | None) -> None:
        self._document = document
        self._limits = {
            way: {f"external_grid {grid.index}": _limit_kw(grid, way, most_kw) for grid in document.ext_grid}
            for way in (_IMPORT, _EXPORT)
        }

    def faults(self, before: Delivery, after: Delivery) -> Iterator[str]:
        for way, limits in self._limits.items():
            if not any(map(math.isfinite, limits.values())):
                continue
            without = self._worst_kw(before, way)
            for name, kw in self._worst_kw(after, way).items():
                if kw > (ceiling := max(limits[name], without[name])) + _TOLERANCE_KW:
                    yield f"{name} {_VERBS[way]} {kw:.2f} kW, above {ceiling:.2f}"

    def _worst_kw(self, delivery: Delivery, way: int) -> dict[str, float]:
        """Import is at its worst when sellers deliver least, and export when buyers take least."""
        corner = [way * flow.kw < 0 for flow in delivery.flows]
        return {name: way * kw for name, kw in self._flow.exchange_kw(delivery.injections(corner)).items()}

    @cached_property
    def _flow(self) -> ReferenceFlow:
        return ReferenceFlow(self._document)


def _limit_kw(grid: ExternalGrid, way: int, most_kw: float | None) -> float:
    own_mw = grid.max_p_mw if way == _IMPORT else grid.min_p_mw
    return min(way * own_mw * 1e3 if own_mw else math.inf, math.inf if most_kw is None else most_kw)
