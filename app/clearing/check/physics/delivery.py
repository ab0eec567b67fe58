"""The outcomes in which the limits must hold, and the worst of them for each limit."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from app.clearing.check.physics.models import NetworkModel
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.proposals import Proposals
from app.grid.network import Floats, Ints
from app.grid.topology import Bools, Sparse


class Search(NamedTuple):
    """What must be found exactly. Other readings may be slightly too low.

    To judge a schedule, that is the worst reading of each neighbourhood that nears its ceiling. With
    `every_violation` it is each reading that does, and the worst of each family.
    """

    ceiling: Floats  # by block and the model's own column
    every_violation: bool


@dataclass(frozen=True)
class WorstCase:
    """What one network model finds in the outcomes of some blocks' schedules."""

    model: NetworkModel
    flow: Any  # one case for each outcome that was tried
    # By block and the model's own column:
    readings: Floats  # NaN throughout a block in which some outcome has no solution
    case: Ints  # the outcome that gave the reading

    @property
    def solved(self) -> Bools:
        return np.asarray(~np.isnan(self.readings[:, 0]))

    def case_of(self, position: Ints, columns: Ints) -> Ints:
        return np.asarray(self.case[position, columns - self.model.columns.start])

    def cases_of(self, position: int) -> Ints:
        """Every outcome that was tried for one block."""
        return np.array([position])

    def lesser_peaks(self, position: Ints, columns: Ints, above: Floats) -> tuple[Ints, Ints, Floats]:
        """Other outcomes in which these limits peak this high: which of them, the case and the reading."""
        return position[:0], position[:0], above[:0]

    def all_round(self, above: Floats) -> tuple[Ints, Ints, Ints, Floats]:
        """Each feeder's worst unbalance in each direction, if above this: position, column, case, reading."""
        none = np.zeros(0, dtype=np.int64)
        return none, none, none, np.zeros(0)

    def per_proposal(self, proposals: Proposals, slopes: Sparse, case: Ints) -> Sparse:
        """Turn slopes by block and terminal, each taken in its case, into slopes by proposal."""
        return slopes @ proposals.injection


class Delivery(Protocol):
    def worst(
        self, model: NetworkModel, loads: Loads, blocks: Ints, scheduled_kw: Floats, search: Search
    ) -> WorstCase:
        """The worst readings of these blocks."""


class FullDelivery:
    """The only outcome is the schedule itself."""

    def worst(
        self, model: NetworkModel, loads: Loads, blocks: Ints, scheduled_kw: Floats, search: Search
    ) -> WorstCase:
        flow = model.flow(loads.power_kva(scheduled_kw)[blocks])
        readings = model.read(flow)
        return WorstCase(
            model, flow, readings, np.broadcast_to(np.arange(len(blocks))[:, None], readings.shape)
        )
