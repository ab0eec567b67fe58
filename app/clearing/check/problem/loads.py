"""What flows at each bus of a stack of blocks: g and ρ of equations (9) and (10), and their bounds."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.clearing.check.problem.parties import Parties
from app.grid.network import Complexes, Floats, Ints, Network

GENERATION, LOAD = 0, 1


@dataclass(frozen=True)
class Loads:
    network: Network
    milliwh_per_kw: float
    # By block, then GENERATION or LOAD, then bus:
    energy_milliwh: Ints
    min_milliwh: Ints
    max_milliwh: Ints
    reactive_millivarh: Ints  # by block and bus
    # The same flows as the power flow sees them: the operator's part, and the participants'.
    given_kva: Complexes  # injected, by block and terminal
    parties: Parties
    scheduled_milliwh: Ints  # injected, by party

    @property
    def scheduled_kw(self) -> Floats:
        return self.scheduled_milliwh / self.milliwh_per_kw

    def power_kva(self, scheduled_kw: Floats) -> Complexes:
        """Injected, by block and terminal, if the parties deliver these flows."""
        return np.asarray(
            self.given_kva + (self.parties.injection @ scheduled_kw).reshape(self.given_kva.shape)
        )

    def plus(self, party: Ints, side: Ints, added_milliwh: Ints) -> Self:
        """With more GENERATION or LOAD scheduled for these parties."""
        energy, scheduled = self.energy_milliwh.copy(), self.scheduled_milliwh.copy()
        np.add.at(energy, (self.parties.block[party], side, self.parties.place[party]), added_milliwh)
        np.add.at(scheduled, party, np.where(side == GENERATION, added_milliwh, -added_milliwh))
        return replace(self, energy_milliwh=energy, scheduled_milliwh=scheduled)
