"""Where to linearise: a limit's worst outcome, and under short delivery its other peaks too."""

from typing import NamedTuple

import numpy as np

from app.clearing.check.inspection import Inspection
from app.clearing.check.physics.delivery import WorstCase
from app.clearing.check.physics.limits import Ceilings, LimitTable
from app.grid.network import Floats, Ints
from app.grid.sensitivity import rank_in_group
from app.grid.topology import Bools

_WITH_PEAKS = 2  # how many of each neighbourhood's worst limits get a cut at every peak
# Of a limit's span:
_DISTANT = 0.5  # a cut that is made this far outside the limits cannot be trusted
_NEAR_PEAK = 0.05
_NEAR_SIDE = 0.02
_NEXT_STEP = 2  # a reading may move by this many times the violation that the next round mends


class Points(NamedTuple):
    position: Ints  # of the block, in the inspection
    limit: Ints
    case: Ints
    reading: Floats

    def only(self, chosen: Bools | Ints) -> "Points":
        return Points(self.position[chosen], self.limit[chosen], self.case[chosen], self.reading[chosen])


def is_distant(seen: Inspection, table: LimitTable) -> Bools:
    return _ac_severity(seen, table) > _DISTANT


def at_worst(worst: WorstCase, position: Ints, limit: Ints) -> Points:
    reading = worst.readings[position, limit - worst.model.columns.start]
    return Points(position, limit, worst.case_of(position, limit), reading)


def at_every_peak(
    seen: Inspection, worst: WorstCase, ceilings: Ceilings, position: Ints, limit: Ints
) -> Points:
    """A limit that is reached in several outcomes needs a cut in each."""
    target = ceilings.target[seen.blocks]
    pieces = (
        at_worst(worst, position, limit),
        _lesser_peaks(seen, worst, target, position, limit),
        _all_round(seen, worst, target, position),
    )
    points = Points._make(np.concatenate(field) for field in zip(*pieces, strict=True))
    _, first = np.unique(points.case * target.shape[1] + points.limit, return_index=True)
    return points.only(np.sort(first))


def _lesser_peaks(seen: Inspection, worst: WorstCase, target: Floats, position: Ints, limit: Ints) -> Points:
    table, order = worst.model.table, np.argsort(-seen.severity[position, limit], kind="stable")
    rank = rank_in_group((table.neighbourhood[limit] * len(seen.blocks) + position)[order])
    position, limit = position[order[rank < _WITH_PEAKS]], limit[order[rank < _WITH_PEAKS]]
    above = target[position, limit] - _NEAR_PEAK * table.span[limit]
    which, case, reading = worst.lesser_peaks(position, limit, above)
    return Points(position[which], limit[which], case, reading)


def _all_round(seen: Inspection, worst: WorstCase, target: Floats, position: Ints) -> Points:
    """In the blocks that get cuts, each side of the unbalance that the next schedule could break."""
    table, columns = worst.model.table, worst.model.columns
    near = np.minimum(_NEAR_SIDE + _NEXT_STEP * np.maximum(_ac_severity(seen, table), 0), 1)
    above = np.full(worst.readings.shape, np.inf)
    cut = np.unique(position)
    above[cut] = target[cut, columns] - near[cut, None] * table.span[columns]
    return Points(*worst.all_round(above))


def _ac_severity(seen: Inspection, table: LimitTable) -> Floats:
    return np.asarray(seen.severity[:, table.first_ac :].max(axis=1))
