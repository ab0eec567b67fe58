"""Who feeds in or draws power, and at which terminals of the network model.

A *terminal* is a node of the balanced model, or one phase of a node: `phases * node + phase`. A *party* is a
participant in one block. Its scheduled flow is what it sells less what it buys.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np
from scipy import sparse

from app.clearing.block import BlockInput
from app.grid.network import CUT_OFF, Network
from app.grid.topology import Sparse, per_network

NOWHERE = -1


@per_network
def bus_places(network: Network) -> dict[int, int]:
    """Where each energised bus stands in the network's arrays. Any other number is cut off."""
    places = np.flatnonzero(network.buses.node != CUT_OFF)
    return dict(zip(network.buses.number[places].tolist(), places.tolist(), strict=True))


class Parties:
    """The energised parties of a stack of blocks, numbered in order of block."""

    def __init__(self, network: Network, blocks: Sequence[BlockInput]) -> None:
        places = bus_places(network)
        members = [[who for who in dict.fromkeys(_traders(block)) if who[1] in places] for block in blocks]
        self.starts = np.array([0, *accumulate(map(len, members))])
        # For each block: by participant and bus.
        self.numbers = [
            {who: number for number, who in enumerate(own, start)}
            for own, start in zip(members, self.starts.tolist(), strict=False)
        ]
        self.block = np.repeat(np.arange(len(blocks)), np.diff(self.starts))
        self.place = np.array([places[bus] for own in members for _, bus in own], dtype=np.int64)
        # Maps the parties' flows to injections, flattened by block and terminal.
        self.injection = self._at_terminals(network)

    def __len__(self) -> int:
        return len(self.block)

    def _at_terminals(self, network: Network) -> Sparse:
        rows = self.block * network.node_count + network.buses.node[self.place]
        shape = len(self.numbers) * network.node_count, len(self)
        return sparse.csr_array((np.ones(len(self)), (rows, np.arange(len(self)))), shape)


def _traders(block: BlockInput) -> Iterator[tuple[str, int]]:
    yield from [(order.participant_id, order.bus) for order in block.orders]
    for contract in block.contracts:
        yield contract.seller_id, contract.seller_bus
        yield contract.buyer_id, contract.buyer_bus
