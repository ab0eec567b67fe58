"""What flows whatever is traded: the operator's baseline, and energy that is `unfilled: grid`."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from app.clearing.block import Baseline, BlockInput
from app.clearing.check.problem.loads import GENERATION, LOAD, Loads
from app.clearing.check.problem.parties import Parties, bus_places
from app.grid.network import CUT_OFF, Ints, Network
from app.grid.topology import Sparse, per_network
from app.market.amounts import MILLION
from app.market.rules import Rules

_UNBOUNDED = 2**62


def baseline_loads(network: Network, rules: Rules, blocks: Sequence[BlockInput]) -> Loads:
    loads, places = _default_loads(network, rules, blocks), bus_places(network)
    for index, block in enumerate(blocks):
        rows = [row for row in block.baselines if row.bus in places]
        if rows:
            _enter_rows(loads, index, np.array([places[row.bus] for row in rows]), rows)
    net = loads.energy_milliwh[:, GENERATION] - loads.energy_milliwh[:, LOAD] - 1j * loads.reactive_millivarh
    loads.given_kva[:] = (_buses_of_nodes(network) @ net.T).T / loads.milliwh_per_kw
    return _with_firm_energy(loads, blocks)


def _default_loads(network: Network, rules: Rules, blocks: Sequence[BlockInput]) -> Loads:
    """What the market assumes at a bus that has no baseline row."""
    buses, milliwh_per_kw = network.buses, rules.block_hours * MILLION
    shape = len(blocks), 2, len(buses.number)
    energy, reactive = np.zeros(shape, dtype=np.int64), np.zeros(shape[::2], dtype=np.int64)
    if rules.default_baseline == "network":
        scale = milliwh_per_kw * (buses.node != CUT_OFF)
        energy[:, GENERATION] = np.rint(buses.generation_kw * scale)
        energy[:, LOAD] = np.rint(buses.load_kw * scale)
        reactive[:] = np.rint(buses.reactive_kvar * scale)
    least, most = np.full(shape, -_UNBOUNDED), np.full(shape, _UNBOUNDED)
    given_kva, parties = np.zeros((len(blocks), network.node_count), dtype=complex), Parties(network, blocks)
    scheduled = np.zeros(len(parties), dtype=np.int64)
    return Loads(network, milliwh_per_kw, energy, least, most, reactive, given_kva, parties, scheduled)


def _enter_rows(loads: Loads, block: int, places: Ints, rows: list[Baseline]) -> None:
    _, load, generation, reactive, min_load, max_load, min_generation, max_generation = zip(
        *rows, strict=True
    )
    loads.energy_milliwh[block, GENERATION, places] = generation
    loads.energy_milliwh[block, LOAD, places] = load
    loads.reactive_millivarh[block, places] = reactive
    for target, bounds, default in (
        (loads.min_milliwh[block, GENERATION], min_generation, -_UNBOUNDED),
        (loads.max_milliwh[block, GENERATION], max_generation, _UNBOUNDED),
        (loads.min_milliwh[block, LOAD], min_load, -_UNBOUNDED),
        (loads.max_milliwh[block, LOAD], max_load, _UNBOUNDED),
    ):
        if bounds.count(None) < len(bounds):
            target[places] = [default if bound is None else bound for bound in bounds]


@per_network
def _buses_of_nodes(network: Network) -> Sparse:
    places = np.flatnonzero(network.buses.node != CUT_OFF)
    shape = network.node_count, len(network.buses.node)
    return sparse.csr_array((np.ones(len(places)), (network.buses.node[places], places)), shape)


def _with_firm_energy(loads: Loads, blocks: Sequence[BlockInput]) -> Loads:
    firm = [
        (parties[who], side, quantity_milliwh)
        for block, parties in zip(blocks, loads.parties.numbers, strict=True)
        for who, side, quantity_milliwh in _firm_energy(block)
        if who in parties
    ]
    return loads.plus(*np.array(firm, dtype=np.int64).reshape(-1, 3).T)


def _firm_energy(block: BlockInput) -> list[tuple[tuple[str, int], int, int]]:
    firm = [
        ((one.participant_id, one.bus), GENERATION if one.side == "sell" else LOAD, one.quantity_milliwh)
        for one in block.orders
        if one.unfilled == "grid"
    ]
    for contract in block.contracts:
        if contract.seller_unfilled == "grid":
            firm.append(((contract.seller_id, contract.seller_bus), GENERATION, contract.quantity_milliwh))
        if contract.buyer_unfilled == "grid":
            firm.append(((contract.buyer_id, contract.buyer_bus), LOAD, contract.quantity_milliwh))
    return firm
