"""What flows whatever is traded: the operator's baseline, and energy that is `unfilled: grid`."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from app.clearing.block import BlockInput
from app.clearing.check.problem.loads import GENERATION, LOAD, Loads
from app.clearing.check.problem.parties import BALANCED, NOWHERE, Parties, bus_places, phase_numbers, split
from app.grid.network import CUT_OFF, Ints, Network
from app.market.amounts import MILLION
from app.market.rules import Rules

_UNBOUNDED = 2**62


def baseline_loads(network: Network, rules: Rules, blocks: Sequence[BlockInput]) -> Loads:
    loads = _default_loads(network, rules, blocks)
    if any(block.baselines for block in blocks):
        _enter_rows(loads, blocks)
    return _with_firm_energy(loads, blocks)


def _default_loads(network: Network, rules: Rules, blocks: Sequence[BlockInput]) -> Loads:
    """What the market assumes at a bus that has no baseline row."""
    buses, milliwh_per_kw, phases = network.buses, rules.block_hours * MILLION, rules.phase_count
    shape = len(blocks), 2, len(buses.number)
    energy, reactive = np.zeros(shape, dtype=np.int64), np.zeros(shape[::2], dtype=np.int64)
    given = np.zeros((*shape[::2], phases), dtype=complex)
    if rules.default_baseline == "network":
        scale = milliwh_per_kw * (buses.node != CUT_OFF)
        energy[:, GENERATION] = np.rint(buses.generation_kw * scale)
        energy[:, LOAD] = np.rint(buses.load_kw * scale)
        reactive[:] = np.rint(buses.reactive_kvar * scale)
        given[:] = (energy[0, GENERATION] - energy[0, LOAD] - 1j * reactive[0])[:, None] / phases
        if phases == 3 and buses.phase_kva is not None:
            given[:] = buses.phase_kva * scale[:, None]
    least, most = np.full(shape, -_UNBOUNDED), np.full(shape, _UNBOUNDED)
    parties = Parties(network, blocks, phases)
    scheduled = np.zeros(len(parties), dtype=np.int64)
    return Loads(network, milliwh_per_kw, energy, least, most, reactive, given, parties, scheduled)


def _enter_rows(loads: Loads, blocks: Sequence[BlockInput]) -> None:
    """The rows of a bus add up, and replace its default."""
    bus, *figures = zip(*chain.from_iterable(block.baselines for block in blocks), strict=True)
    places = bus_places(loads.network)
    place = np.array([places.get(number, NOWHERE) for number in bus])
    live = place != NOWHERE
    block, place = (
        np.repeat(np.arange(len(blocks)), [len(one.baselines) for one in blocks])[live],
        place[live],
    )
    load, generation, reactive = np.array(figures[:3], dtype=np.int64)[:, live]
    shares = split(
        np.concatenate([_phases_of_rows(one) for one in blocks])[live], loads.given_milliwh.shape[2]
    )
    for target, amounts in (
        (loads.energy_milliwh[:, GENERATION], generation),
        (loads.energy_milliwh[:, LOAD], load),
        (loads.reactive_millivarh, reactive),
        (loads.given_milliwh, (generation - load - 1j * reactive)[:, None] * shares),
    ):
        target[block, place] = 0
        np.add.at(target, (block, place), amounts)
    targets = loads.min_milliwh, loads.max_milliwh
    for index, bounds in enumerate(figures[3:]):
        side, own = (LOAD, load) if index < 2 else (GENERATION, generation)
        if bounds.count(None) < len(bounds):
            given = [bound for bound, kept in zip(bounds, live.tolist(), strict=True) if kept]
            _enter_bounds(
                targets[index % 2][:, side], loads.energy_milliwh[:, side], (block, place), given, own
            )


def _enter_bounds(
    target: Ints, energy: Ints, at: tuple[Ints, Ints], bounds: list[int | None], own: Ints
) -> None:
    """A row with no bound adds no room to those of the same bus that have one."""
    has = np.array([bound is not None for bound in bounds], dtype=bool)
    at = at[0][has], at[1][has]
    target[at] = energy[at]
    np.add.at(
        target, at, np.array([bound for bound in bounds if bound is not None], dtype=np.int64) - own[has]
    )


def _phases_of_rows(block: BlockInput) -> Ints:
    return (
        phase_numbers(block.baseline_phases)
        if block.baseline_phases
        else np.full(len(block.baselines), BALANCED)
    )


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
