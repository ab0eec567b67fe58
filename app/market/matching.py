"""The paper's Algorithm 1, in O(n log n). Sorts are stable, so equal prices go by time of arrival."""

from collections.abc import Sequence
from typing import NamedTuple

from app.market.book import Order


class Match(NamedTuple):
    """Two orders, by their positions in the book, and the energy that they agree on."""

    sell: int
    buy: int
    quantity_milliwh: int


def merit_order(orders: Sequence[Order]) -> list[Match]:
    """Dearest bids take from cheapest asks: the greatest gains from trade."""
    prices = [order.price_micros for order in orders]
    left = [order.quantity_milliwh for order in orders]
    sells, buys = _sides(orders, left)
    sells.sort(key=prices.__getitem__)
    buys.sort(key=prices.__getitem__, reverse=True)
    stack = sells[::-1]
    matches: list[Match] = []
    for buy in buys:
        while left[buy] and stack and prices[stack[-1]] <= prices[buy]:
            matches.append(_take(stack, buy, left))
    return matches


def max_volume(orders: Sequence[Order], quantities_milliwh: Sequence[int] | None = None) -> list[Match]:
    """Cheapest bids take from the dearest asks that they can afford: the most energy.

    `quantities_milliwh` stands in for the orders' own quantities.
    """
    prices = [order.price_micros for order in orders]
    left = list(quantities_milliwh or (order.quantity_milliwh for order in orders))
    sells, buys = _sides(orders, left)
    sells.sort(key=prices.__getitem__, reverse=True)
    buys.sort(key=prices.__getitem__)
    # Bids only rise, so an ask that has become affordable stays so, and is dearer than those before it.
    affordable: list[int] = []
    matches: list[Match] = []
    for buy in buys:
        while sells and prices[sells[-1]] <= prices[buy]:
            affordable.append(sells.pop())
        while left[buy] and affordable:
            matches.append(_take(affordable, buy, left))
    return matches


def filled_milliwh(order_count: int, matches: Sequence[Match]) -> list[int]:
    filled = [0] * order_count
    for sell, buy, quantity_milliwh in matches:
        filled[sell] += quantity_milliwh
        filled[buy] += quantity_milliwh
    return filled


def _sides(orders: Sequence[Order], left: list[int]) -> tuple[list[int], list[int]]:
    sells = [i for i, order in enumerate(orders) if order.side == "sell" and left[i] > 0]
    buys = [i for i, order in enumerate(orders) if order.side == "buy" and left[i] > 0]
    return sells, buys


def _take(stack: list[int], buy: int, left: list[int]) -> Match:
    """Let a buy order take what it can from the sell order on top of the stack."""
    sell = stack[-1]
    quantity_milliwh = min(left[sell], left[buy])
    left[sell] -= quantity_milliwh
    left[buy] -= quantity_milliwh
    if not left[sell]:
        stack.pop()
    return Match(sell, buy, quantity_milliwh)
