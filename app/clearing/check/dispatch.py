"""What the network check gives back for a stack of blocks."""

from typing import NamedTuple

from app.clearing.check.physics.limits import Ceilings
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.program.rows import Rows
from app.grid.network import Floats, Ints
from app.grid.topology import Bools


class Dispatch(NamedTuple):
    proposals: Proposals
    cleared_milliwh: Ints  # for each proposal
    binding: Rows
    dual: Floats  # for each binding row
    ceilings: Ceilings
    # For each block:
    collapsed: Bools  # its baseline has no AC solution, so nothing clears
    unsettled: Bools
    obstacle: Ints  # the limit that was last in the way
    out_of_time: bool  # which is why the unsettled blocks are so
    abandoned: Bools  # for each block: time ran out before any schedule was verified

    @property
    def loads(self) -> Loads:
        """The baseline and what cleared."""
        return self.proposals.loads(self.cleared_milliwh)
