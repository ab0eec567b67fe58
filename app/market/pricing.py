"""The price of each auction trade. The paper fixes none."""

from collections.abc import Sequence

from app.market.amounts import divide_rounded
from app.market.book import Order
from app.market.matching import Match
from app.market.rules import Pricing


def prices_micros(pricing: Pricing, orders: Sequence[Order], matches: Sequence[Match]) -> list[int]:
    """One price for each match. `uniform` suits every pair only if the matches are in merit order."""
    asks = [orders[match.sell].price_micros for match in matches]
    bids = [orders[match.buy].price_micros for match in matches]
    if pricing == "pay_as_ask":
        return asks
    if pricing == "pay_as_bid":
        return bids
    if pricing == "uniform" and matches:
        return [divide_rounded(min(bids) + max(asks), 2)] * len(matches)
    return [divide_rounded(ask + bid, 2) for ask, bid in zip(asks, bids, strict=True)]
