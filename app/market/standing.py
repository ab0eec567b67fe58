"""Turning standing orders and contracts into a block's ordinary ones."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from math import gcd
from typing import NamedTuple

from app.market.amounts import MILLION
from app.market.book import Contract, Order, Side, Unfilled
from app.market.forecasts import NO_FORECAST, Forecast
from app.market.positions import Positions, Stake

_GOLDEN_SECTION = 0.618034


class StandingOrder(NamedTuple):
    id: str
    participant_id: str
    side: Side
    quantity_milliwh: int | None  # in each block. None: the forecast.
    price_micros: int
    unfilled: Unfilled


class StandingContract(NamedTuple):
    id: str
    seller_id: str
    buyer_id: str
    quantity_milliwh: int | None  # in each block. None: the share.
    share_millionths: int  # of a percent of the seller's forecast export
    price_micros: int
    seller_unfilled: Unfilled
    buyer_unfilled: Unfilled


# From a standing order's or contract's id, the id of what it becomes in the block.
IdInBlock = Callable[[str], str]


def contracts_for_block(
    standing: Sequence[StandingContract],
    positions: Positions,
    forecasts: Mapping[str, Forecast],
    id_in_block: IdInBlock,
) -> Iterator[tuple[StandingContract, Contract]]:
    """Fixed powers are served before shares, and otherwise in the order given."""
    for one in sorted(standing, key=lambda one: one.quantity_milliwh is None):
        wanted = _share(one, positions, forecasts) if one.quantity_milliwh is None else one.quantity_milliwh
        sold = positions.allowed_milliwh(one.seller_id, "sell", wanted)
        if quantity := positions.allowed_milliwh(one.buyer_id, "buy", sold):
            seller, buyer = positions.traders[one.seller_id], positions.traders[one.buyer_id]
            terms = quantity, one.price_micros, one.seller_unfilled, one.buyer_unfilled
            contract = Contract(
                id_in_block(one.id), one.seller_id, one.buyer_id, seller.bus, buyer.bus, *terms
            )
            positions.add_contract(contract)
            yield one, contract


def _share(one: StandingContract, positions: Positions, forecasts: Mapping[str, Forecast]) -> int:
    export = forecasts.get(one.seller_id, NO_FORECAST).export_milliwh
    return min(
        export * one.share_millionths // (100 * MILLION),
        _uncovered((one.seller_id, "sell"), positions, forecasts),
        _uncovered((one.buyer_id, "buy"), positions, forecasts),
    )


def _uncovered(stake: Stake, positions: Positions, forecasts: Mapping[str, Forecast]) -> int:
    return forecasts.get(stake[0], NO_FORECAST).milliwh(stake[1]) - positions.contracted_milliwh.get(stake, 0)


def orders_for_block(
    standing: Sequence[StandingOrder],
    positions: Positions,
    forecasts: Mapping[str, Forecast],
    id_in_block: IdInBlock,
    turn: int,
) -> list[tuple[StandingOrder, Order]]:
    """`standing` is oldest first. The result is in the order of the book, which changes with `turn`."""
    made = {}
    for one, wanted in _claims(standing, positions, forecasts):
        owner, side, price = one.participant_id, one.side, one.price_micros
        quantity = positions.allowed_milliwh(owner, side, wanted)
        if quantity and not positions.would_cross(owner, side, price):
            bus = positions.traders[owner].bus
            made[one.id] = order = Order(id_in_block(one.id), owner, bus, side, quantity, price, one.unfilled)
            positions.add_order(order)
    queues = defaultdict(list)
    for one in standing:
        if one.id in made:
            queues[one.side, one.price_micros].append((one, made[one.id]))
    fronts = ((queue, _front(len(queue), turn)) for queue in queues.values())
    return [entry for queue, front in fronts for entry in queue[front:] + queue[:front]]


def _claims(
    standing: Sequence[StandingOrder], positions: Positions, forecasts: Mapping[str, Forecast]
) -> list[tuple[StandingOrder, int]]:
    """What each order wants, in the order that decides which gives way to a cap or a crossing."""
    fixed, of_forecast = [], {}
    for one in standing:
        stake = one.participant_id, one.side
        if stake in positions.has_own_order:
            continue
        if one.quantity_milliwh is not None:
            fixed.append((one, one.quantity_milliwh))
        elif (wanted := _uncovered(stake, positions, forecasts)) > 0:
            of_forecast[stake] = one, wanted  # a forecast is offered once, by the newest
    # A home's bid is mostly above its ask. Where it has a forecast for both, the larger flow is traded.
    return fixed + sorted(of_forecast.values(), key=lambda claim: -claim[1])


def _front(length: int, turn: int) -> int:
    """Each place is at the front once in `length` turns.

    Steps of about the golden section spread even a few turns over the whole queue. With steps of one, most of
    a queue of 1,000 would stay at the back for days.
    """
    step = next(step for step in count(round(length * _GOLDEN_SECTION)) if gcd(step, length) == 1)
    return turn * step % length
