"""What flows at each bus of a stack of blocks: g and ρ of equations (9) and (10), and their bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from app.clearing.block import Baseline, BlockInput
from app.grid.network import CUT_OFF, Complexes, Ints, Network
from app.grid.topology import Sparse, per_network
from app.market.amounts import MILLION
from app.market.rules import Rules

GENERATION, LOAD = 0, 1
UNBOUNDED = 2**62


@per_network
def bus_places(network: Network) -> dict[int, int]:
    """Where each energised bus stands in the network's arrays. Any other number is cut off."""
    places = np.flatnonzero(network.buses.node != CUT_OFF)
    return dict(zip(network.buses.number[places].tolist(), places.tolist(), strict=True))


@per_network
def _buses_of_nodes(network: Network) -> Sparse:
    places = np.flatnonzero(network.buses.node != CUT_OFF)
    shape = network.node_count, len(network.buses.node)
    return sparse.csr_array((np.ones(len(places)), (network.buses.node[places], places)), shape)


@dataclass(frozen=True)
class Loads:
    """Arrays by block, then GENERATION or LOAD, then bus."""

    network: Network
    milliwh_per_kw: float
    energy_milliwh: Ints
    min_milliwh: Ints
    max_milliwh: Ints
    reactive_millivarh: Ints  # by block and bus

    def power_kva(self) -> Complexes:
        """Injected, by block and node."""
        net = self.energy_milliwh[:, GENERATION] - self.energy_milliwh[:, LOAD] - 1j * self.reactive_millivarh
        return np.ascontiguousarray((_buses_of_nodes(self.network) @ net.T).T / self.milliwh_per_kw)

    def plus(self, added_milliwh: Ints) -> Self:
        return replace(
            self, energy_milliwh=self.energy_milliwh + added_milliwh.reshape(self.max_milliwh.shape)
        )


def given_baseline(network: Network, rules: Rules, blocks: Sequence[BlockInput]) -> Loads:
    """The operator's rows, and the market's default for a bus that has none."""
    buses, milliwh_per_kw = network.buses, rules.block_hours * MILLION
    shape = len(blocks), 2, len(buses.number)
    energy, reactive = np.zeros(shape, dtype=np.int64), np.zeros(shape[::2], dtype=np.int64)
    if rules.default_baseline == "network":
        scale = milliwh_per_kw * (buses.node != CUT_OFF)
        energy[:, GENERATION] = np.rint(buses.generation_kw * scale)
        energy[:, LOAD] = np.rint(buses.load_kw * scale)
        reactive[:] = np.rint(buses.reactive_kvar * scale)
    loads = Loads(
        network, milliwh_per_kw, energy, np.full(shape, -UNBOUNDED), np.full(shape, UNBOUNDED), reactive
    )
    places = bus_places(network)
    for index, block in enumerate(blocks):
        rows = [row for row in block.baselines if row.bus in places]
        if rows:
            _enter_rows(loads, index, np.array([places[row.bus] for row in rows]), rows)
    return loads


def _enter_rows(loads: Loads, block: int, places: Ints, rows: list[Baseline]) -> None:
    _, load, generation, reactive, min_load, max_load, min_generation, max_generation = zip(
        *rows, strict=True
    )
    loads.energy_milliwh[block, GENERATION, places] = generation
    loads.energy_milliwh[block, LOAD, places] = load
    loads.reactive_millivarh[block, places] = reactive
    for target, bounds, default in (
        (loads.min_milliwh[block, GENERATION], min_generation, -UNBOUNDED),
        (loads.max_milliwh[block, GENERATION], max_generation, UNBOUNDED),
        (loads.min_milliwh[block, LOAD], min_load, -UNBOUNDED),
        (loads.max_milliwh[block, LOAD], max_load, UNBOUNDED),
    ):
        if bounds.count(None) < len(bounds):
            target[places] = [default if bound is None else bound for bound in bounds]


def with_firm_energy(loads: Loads, blocks: Sequence[BlockInput]) -> Loads:
    """Add what is `unfilled: grid`: it flows whatever clears, so it belongs to the baseline."""
    places = bus_places(loads.network)
    added = np.zeros_like(loads.energy_milliwh)
    for index, block in enumerate(blocks):
        for side, bus, quantity_milliwh in _firm_energy(block):
            if bus in places:
                added[index, side, places[bus]] += quantity_milliwh
    return loads.plus(added)


def _firm_energy(block: BlockInput) -> list[tuple[int, int, int]]:
    firm = [
        (GENERATION if order.side == "sell" else LOAD, order.bus, order.quantity_milliwh)
        for order in block.orders
        if order.unfilled == "grid"
    ]
    for contract in block.contracts:
        if contract.seller_unfilled == "grid":
            firm.append((GENERATION, contract.seller_bus, contract.quantity_milliwh))
        if contract.buyer_unfilled == "grid":
            firm.append((LOAD, contract.buyer_bus, contract.quantity_milliwh))
    return firm
