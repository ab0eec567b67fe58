"""Holding pandapower's readings against a market's limits, and against the network file's own."""

import math
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from app.grid.document import WINDING_KINDS, Document
from app.grid.network import Floats
from app.grid.reference.flow import Readings

# A violation below these is a difference between two solvers, or the drift that the model page describes.
VOLTAGE_TOLERANCE_PU = 2e-4
LOADING_TOLERANCE_PERCENT = 0.1
UNBALANCE_TOLERANCE_PERCENT = 0.02


class Band(Protocol):
    @property
    def v_min_pu(self) -> float: ...
    @property
    def v_max_pu(self) -> float: ...
    @property
    def max_loading_percent(self) -> float: ...


class Kind(NamedTuple):
    figure: str  # the market's limit, and the extreme that a block reports
    readings: str
    sign: int  # −1 for a lower limit
    tolerance: float
    wording: str


KINDS = (
    Kind("v_min_pu", "voltage_pu", -1, VOLTAGE_TOLERANCE_PU, "{} is at {:.4f} pu, below {:.4f}"),
    Kind("v_max_pu", "voltage_pu", 1, VOLTAGE_TOLERANCE_PU, "{} is at {:.4f} pu, above {:.4f}"),
    Kind(
        "max_loading_percent",
        "loading_percent",
        1,
        LOADING_TOLERANCE_PERCENT,
        "{} is loaded to {:.1f} %, above {:.1f}",
    ),
    Kind(
        "max_unbalance_percent",
        "unbalance_percent",
        1,
        UNBALANCE_TOLERANCE_PERCENT,
        "{} has an unbalance of {:.2f} %, above {:.2f}",
    ),
)


class Gauge:
    """Every limit on the elements of `sample` as one vector, signed so that more is worse."""

    def __init__(self, sample: Readings, limits: Band, document: Document | None = None) -> None:
        self._columns = [(kind, name) for kind in KINDS for name in getattr(sample, kind.readings)]
        own = {(figure, name): limit for figure, name, limit in _own_limits(document or Document()) if limit}
        self.limit = np.array([_tighter(kind, name, limits, own) for kind, name in self._columns])
        self.tolerance = np.array([kind.tolerance for kind, _ in self._columns])
        self.kind = np.array([KINDS.index(kind) for kind, _ in self._columns])

    def read(self, readings: Readings) -> Floats:
        return np.array([kind.sign * getattr(readings, kind.readings)[name] for kind, name in self._columns])

    def extremes(self, values: Floats) -> dict[str, float]:
        """By the names under which a block reports them."""
        return {"max_loading_percent": 0.0} | {
            KINDS[kind].figure: KINDS[kind].sign * float(values[self.kind == kind].max())
            for kind in np.unique(self.kind)
        }

    def faults(self, values: Floats, ceiling: Floats) -> list[str]:
        """The worst first."""
        found, excess = [], (values - ceiling) / self.tolerance
        for at in sorted(np.flatnonzero(excess > 1), key=lambda at: -excess[at]):
            kind, name = self._columns[at]
            found.append(kind.wording.format(name, abs(values[at]), abs(ceiling[at])))
        return found


def violations(
    before: Readings | None, after: Readings | None, limits: Band, document: Document | None = None
) -> list[str]:
    """Each limit that `after` breaks, or breaks by more than `before` did. `document` adds its own limits."""
    if after is None:
        return [] if before is None else ["the schedule has no AC solution"]
    gauge = Gauge(after, limits, document)
    ceiling = gauge.limit if before is None else np.maximum(gauge.limit, gauge.read(before))
    return gauge.faults(gauge.read(after), ceiling)


def _tighter(kind: Kind, name: str, limits: Band, own: dict[tuple[str, str], float]) -> float:
    element = name.partition(" phase ")[0]
    given = getattr(limits, kind.figure, None), own.get((kind.figure, element))
    return min((kind.sign * limit for limit in given if limit is not None), default=math.inf)


def _own_limits(document: Document) -> Iterator[tuple[str, str, float | None]]:
    for bus in document.bus:
        yield "v_min_pu", f"bus {bus.index}", bus.min_vm_pu
        yield "v_max_pu", f"bus {bus.index}", bus.max_vm_pu
    tables = {"line": "line", "transformer": "trafo"} | dict.fromkeys(WINDING_KINDS.values(), "trafo3w")
    for kind, table in tables.items():
        for row in getattr(document, table):
            yield "max_loading_percent", f"{kind} {row.index}", row.max_loading_percent
