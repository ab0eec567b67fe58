"""The orders of a grid-aware auction, as proposals for the network check."""

from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from app.clearing.block import BlockInput
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.parties import NOWHERE
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.problem.storage import ORDINARY, Storage
from app.clearing.matching.flexible import admitted_orders, groups_of
from app.grid.network import Ints
from app.market.amounts import MILLION
from app.market.matching import filled_milliwh, merit_order


class Auction(NamedTuple):
    """What a block's energised orders would do in merit order, if the network were no obstacle."""

    entrants: list[int]  # the orders that anyone could trade with: lowest price first, sells before buys
    filled_milliwh: list[int]  # for every order
    price_micros: int
    spread_micros: int  # a typical pair's, and never zero


def auction_of(block: BlockInput, places: dict[int, int]) -> Auction:
    book = [one if one.bus in places else one._replace(quantity_milliwh=0) for one in admitted_orders(block)]
    matches = merit_order(book)
    if not matches:
        return Auction([], [0] * len(book), 0, 1)
    prices = [order.price_micros for order in book]
    lowest_ask, highest_bid = prices[matches[0].sell], prices[matches[0].buy]
    entrants = [
        i
        for i, order in enumerate(book)
        if order.quantity_milliwh
        and (prices[i] <= highest_bid if order.side == "sell" else prices[i] >= lowest_ask)
    ]
    entrants.sort(key=lambda i: (prices[i], book[i].side == "buy"))
    spreads = [prices[buy] - prices[sell] for sell, buy, _ in matches if prices[buy] > prices[sell]]
    price = (prices[matches[-1].sell] + prices[matches[-1].buy]) // 2
    return Auction(entrants, filled_milliwh(len(book), matches), price, median_low(spreads or [1]))


def order_proposals(baseline: Loads, blocks: Sequence[BlockInput], auctions: list[Auction]) -> Proposals:
    """The objective is Σ bid · bought − Σ ask · sold.

    As bought = sold, prices may be measured from any origin. Measured from the auction's price in typical
    spreads they are near 1 in every currency, which suits the solvers' tolerances.
    """
    parties, groups = baseline.parties.numbers, groups_of(blocks)
    entries = [
        (
            index,
            1 if (order := block.orders[i]).side == "sell" else -1,
            parties[index][order.participant_id, order.bus] if order.unfilled == "drop" else NOWHERE,
            order.quantity_milliwh,
            auction.filled_milliwh[i],
            auction.price_micros - order.price_micros,
        )
        for index, (block, auction) in enumerate(zip(blocks, auctions, strict=True))
        for i in auction.entrants
    ]
    block, side, party, quantity, wanted, below_price = np.array(entries, np.int64).reshape(-1, 6).T.copy()
    # Blocks that settle together share one objective, and so one unit.
    spread_micros = groups.total(np.array([float(one.spread_micros) for one in auctions]))
    spread_micros /= groups.total(np.ones(len(blocks)))
    return Proposals(
        baseline,
        groups,
        block,
        quantity,
        seller=np.where(side > 0, party, NOWHERE),
        buyer=np.where(side < 0, party, NOWHERE),
        value=side * below_price / spread_micros[block],
        wanted_milliwh=wanted,
        side=side,
        currency_per_value=spread_micros / MILLION,
        storage=_storage(baseline, blocks, auctions, block, side),
    )


def _storage(
    baseline: Loads, blocks: Sequence[BlockInput], auctions: list[Auction], block: Ints, side: Ints
) -> Storage | None:
    if not any(one.flexible for one in blocks):
        return None
    parents = [
        one.flexible.get(one.orders[i].id)
        for one, auction in zip(blocks, auctions, strict=True)
        for i in auction.entrants
    ]
    orders = {order.id: order for order in reversed(parents) if order is not None}
    places = {name: place for place, name in enumerate(orders)}
    owner = np.array([ORDINARY if order is None else places[order.id] for order in parents], dtype=np.int64)
    return Storage(list(orders.values()), owner, block, side, baseline.milliwh_per_kw) if orders else None
