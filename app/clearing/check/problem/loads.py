"""What flows at each bus of a stack of blocks: g and ρ of equations (9) and (10), and their bounds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from app.clearing.check.problem.parties import Parties, split
from app.grid.network import CUT_OFF, Complexes, Floats, Ints, Network
from app.grid.topology import Sparse, per_network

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
    given_milliwh: Complexes  # injected, by block, bus and phase; the imaginary part in mvarh
    parties: Parties
    scheduled_milliwh: Ints  # injected, by party

    @property
    def scheduled_kw(self) -> Floats:
        return self.scheduled_milliwh / self.milliwh_per_kw

    @cached_property
    def given_kva(self) -> Complexes:
        """By block and terminal."""
        blocks, buses, phases = self.given_milliwh.shape
        at_nodes = _buses_of_nodes(self.network) @ self.given_milliwh.transpose(1, 0, 2).reshape(buses, -1)
        return np.asarray(
            at_nodes.reshape(-1, blocks, phases).transpose(1, 0, 2).reshape(blocks, -1) / self.milliwh_per_kw
        )

    def bus_power_kva(self) -> Complexes:
        """Injected, by block, bus and phase, if everyone delivers."""
        energy, parties = self.given_milliwh.copy(), self.parties
        np.add.at(
            energy,
            (parties.block, parties.place),
            self.scheduled_milliwh[:, None] * split(parties.phase, energy.shape[2]),
        )
        return energy / self.milliwh_per_kw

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


@per_network
def _buses_of_nodes(network: Network) -> Sparse:
    places = np.flatnonzero(network.buses.node != CUT_OFF)
    shape = network.node_count, len(network.buses.node)
    return sparse.csr_array((np.ones(len(places)), (network.buses.node[places], places)), shape)
