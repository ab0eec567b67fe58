"""Grid-aware matching: give each order a share with the network in view, and only then form the pairs."""

from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from app.clearing.block import BlockInput, Trade
from app.clearing.check.dispatch import Dispatch
from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.problem.groups import Groups
from app.clearing.check.problem.loads import Loads
from app.clearing.check.problem.parties import NOWHERE, bus_places
from app.clearing.check.problem.proposals import Proposals
from app.clearing.check.rounds import dispatch
from app.clearing.explain.outcomes import ClearedBook, auction_trades
from app.clearing.explain.reasons import Reasons, reasons_for_orders
from app.clearing.explain.wording import before_the_auction, island_reason
from app.clearing.matching.two_stage import check_trades
from app.market.amounts import MILLION
from app.market.book import Order
from app.market.matching import filled_milliwh, max_volume, merit_order
from app.market.rules import Rules


class _Auction(NamedTuple):
    """What a block's energised orders would do in merit order, if the network were no obstacle."""

    entrants: list[int]  # the orders that anyone could trade with: lowest price first, sells before buys
    filled_milliwh: list[int]  # for every order
    price_micros: int
    spread_micros: int  # a typical pair's, and never zero


def clear_grid_aware(
    criteria: Criteria, rules: Rules, baseline: Loads, blocks: Sequence[BlockInput]
) -> tuple[list[ClearedBook], list[Dispatch]]:
    """Contracts are checked first, and then count as baseline."""
    contracts: list[list[Trade]] = [[] for _ in blocks]
    checks = []
    if any(block.contracts for block in blocks):
        contracts, first = check_trades(criteria, rules, baseline, blocks, [[] for _ in blocks])
        checks, baseline = [first], first.loads
    places = bus_places(baseline.network)
    auctions = [_auction(block.orders, places) for block in blocks]
    proposals = _proposals(baseline, blocks, auctions)
    check = dispatch(criteria, proposals, checks[0].ceilings if checks else None)

    reasons, starts = reasons_for_orders(criteria.table, check), proposals.starts.tolist()
    cleared = check.cleared_milliwh.tolist()
    books = []
    for block, auction, contracted, start in zip(blocks, auctions, contracts, starts, strict=False):
        accepted = [0] * len(block.orders)
        limited_by: Reasons = {}
        for proposal, order in enumerate(auction.entrants, start):
            accepted[order] = cleared[proposal]
            if proposal in reasons:
                limited_by[order] = reasons[proposal]
        trades = auction_trades(rules.pricing, block.orders, max_volume(block.orders, accepted))
        trades += map(_as_checked_first, contracted)
        held_back = max(sum(auction.filled_milliwh) - sum(accepted), 0) // 2
        book = ClearedBook(trades, list(accepted), accepted, limited_by, held_back)
        books.append(_with_islands(book, block.orders, places))
    return books, [*checks, check]


def _as_checked_first(contract: Trade) -> Trade:
    """The auction may relieve the limit that cut a contract, so the reason must say when it bound."""
    return contract._replace(limited_by=tuple(map(before_the_auction, contract.limited_by)))


def _with_islands(book: ClearedBook, orders: Sequence[Order], places: dict[int, int]) -> ClearedBook:
    for index, order in enumerate(orders):
        if order.bus not in places:
            book.taken_milliwh[index] = order.quantity_milliwh
            book.limited_by[index] = (island_reason(order.bus),)
    return book


def _auction(orders: Sequence[Order], places: dict[int, int]) -> _Auction:
    book = [order if order.bus in places else order._replace(quantity_milliwh=0) for order in orders]
    matches = merit_order(book)
    if not matches:
        return _Auction([], [0] * len(book), 0, 1)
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
    return _Auction(entrants, filled_milliwh(len(book), matches), price, median_low(spreads or [1]))


def _proposals(baseline: Loads, blocks: Sequence[BlockInput], auctions: list[_Auction]) -> Proposals:
    """The objective is Σ bid · bought − Σ ask · sold.

    As bought = sold, prices may be measured from any origin. Measured from the auction's price in typical
    spreads they are near 1 in every currency, which suits the solvers' tolerances.
    """
    parties = baseline.parties.numbers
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
    spread_micros = np.array([auction.spread_micros for auction in auctions])
    return Proposals(
        baseline,
        Groups.separate(len(blocks)),
        block,
        quantity,
        seller=np.where(side > 0, party, NOWHERE),
        buyer=np.where(side < 0, party, NOWHERE),
        value=side * below_price / spread_micros[block],
        wanted_milliwh=wanted,
        side=side,
        currency_per_value=spread_micros / MILLION,
    )
