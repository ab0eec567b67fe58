"""Who feeds in or draws power, and at which terminals of the network model.

A *terminal* is a node of the balanced model, or one phase of a node: `3 * node + phase`. A *party* is a
participant in one block. Its scheduled flow is what it sells less what it buys.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

import numpy as np
from scipy import sparse

from app.clearing.block import BlockInput
from app.grid.network import CUT_OFF, Floats, Ints, Network
from app.grid.topology import Sparse, per_network
from app.market.rules import Phase

NOWHERE = -1
PHASES: tuple[Phase, ...] = "a", "b", "c", "abc"
BALANCED = PHASES.index("abc")

_SPLIT = np.vstack([np.eye(3), np.full(3, 1 / 3)])


@per_network
def bus_places(network: Network) -> dict[int, int]:
    """Where each energised bus stands in the network's arrays. Any other number is cut off."""
    places = np.flatnonzero(network.buses.node != CUT_OFF)
    return dict(zip(network.buses.number[places].tolist(), places.tolist(), strict=True))


def phase_numbers(phases: Iterable[Phase]) -> Ints:
    return np.array([PHASES.index(phase) for phase in phases], dtype=np.int64)


def split(phase: Ints, phase_count: int) -> Floats:
    """The share of each connection's power on each terminal of its node."""
    return _SPLIT[phase] if phase_count == 3 else np.ones((len(phase), 1))


class Parties:
    """The energised parties of a stack of blocks, numbered in order of block."""

    def __init__(self, network: Network, blocks: Sequence[BlockInput], phase_count: int) -> None:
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
        self.phase = np.full(len(self), BALANCED)  # as the network model sees it
        if phase_count == 3:
            self.phase = phase_numbers(
                block.phases.get(who, "abc")
                for block, own in zip(blocks, members, strict=True)
                for who, _ in own
            )
        shares, terminal_count = split(self.phase, phase_count), network.node_count * phase_count
        party, on = np.nonzero(shares)
        terminal = network.buses.node[self.place[party]] * phase_count + on
        # Each party's share on each terminal; and the same as injections, flattened by block and terminal.
        self.terminals: Sparse = sparse.csr_array(
            (shares[party, on], (party, terminal)), (len(self), terminal_count)
        )
        self.injection: Sparse = in_own_block(self.terminals, self.block, len(blocks)).T.tocsr()

    def __len__(self) -> int:
        return len(self.block)


def in_own_block(by_terminal: Sparse, block: Ints, block_count: int) -> Sparse:
    """Rows by terminal, as rows by block and terminal."""
    width = by_terminal.shape[1]
    shifted = by_terminal.indices + np.repeat(block * width, np.diff(by_terminal.indptr))
    return sparse.csr_array(
        (by_terminal.data, shifted, by_terminal.indptr), (len(block), block_count * width)
    )


def _traders(block: BlockInput) -> Iterator[tuple[str, int]]:
    yield from [(order.participant_id, order.bus) for order in block.orders]
    for contract in block.contracts:
        yield contract.seller_id, contract.seller_bus
        yield contract.buyer_id, contract.buyer_bus
