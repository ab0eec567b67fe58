"""What a cleared book means for each order and each participant. Whole numbers throughout."""

from collections import Counter
from collections.abc import Container, Sequence
from typing import NamedTuple

from app.clearing.block import BlockInput, OrderOutcome, Reason, Schedule, Trade
from app.market.amounts import MILLION, divide_rounded
from app.market.book import Order, Side, UnfilledReason
from app.market.matching import Match
from app.market.pricing import prices_micros
from app.market.rules import Pricing


class ClearedBook(NamedTuple):
    trades: list[Trade]  # the auction's, then the contracts
    # By each order's position in the book:
    taken_milliwh: list[int]  # what is no longer there to be matched
    cleared_milliwh: list[int]
    limited_by: dict[int, tuple[Reason, ...]]
    held_back_milliwh: int = 0  # what `grid_aware` left unmatched of the merit order's volume


def auction_trades(pricing: Pricing, orders: Sequence[Order], matches: Sequence[Match]) -> list[Trade]:
    """The matches as priced trades, none of them cut."""
    return [
        _trade(orders[sell], orders[buy], quantity, price)
        for (sell, buy, quantity), price in zip(matches, prices_micros(pricing, orders, matches), strict=True)
    ]


def _trade(sell: Order, buy: Order, energy_milliwh: int, price_micros: int) -> Trade:
    parties = sell.participant_id, buy.participant_id, sell.bus, buy.bus
    return Trade(*parties, sell.id, buy.id, None, energy_milliwh, energy_milliwh, price_micros, ())


def order_outcomes(orders: Sequence[Order], book: ClearedBook) -> list[OrderOutcome]:
    sellers, buyers = _side_of_book(orders, book, "sell"), _side_of_book(orders, book, "buy")
    outcomes = []
    for index, (order, cleared) in enumerate(zip(orders, book.cleared_milliwh, strict=True)):
        reason: UnfilledReason | None = None
        limited_by = book.limited_by.get(index, ())
        if limited_by:
            reason = "network"
        elif cleared < order.quantity_milliwh:
            reason = _why_unmatched(order, buyers if order.side == "sell" else sellers)
        outcomes.append(OrderOutcome(order.id, cleared, reason, limited_by))
    return outcomes


class _SideOfBook(NamedTuple):
    best_price_micros: int | None
    has_energy_left: bool


def _side_of_book(orders: Sequence[Order], book: ClearedBook, side: Side) -> _SideOfBook:
    members = [pair for pair in zip(orders, book.taken_milliwh, strict=True) if pair[0].side == side]
    prices = [order.price_micros for order, _ in members]
    best = min(prices, default=None) if side == "sell" else max(prices, default=None)
    return _SideOfBook(best, any(taken < order.quantity_milliwh for order, taken in members))


def _why_unmatched(order: Order, others: _SideOfBook) -> UnfilledReason:
    """`price` if what the other side has left, or all that it ever had, is beyond the order's price."""
    if others.best_price_micros is None:
        return "no_counterparty"
    spread = (others.best_price_micros - order.price_micros) * (1 if order.side == "sell" else -1)
    return "price" if others.has_energy_left or spread < 0 else "no_counterparty"


def cut_milliwh(book: ClearedBook) -> int:
    return book.held_back_milliwh + sum(t.matched_milliwh - t.cleared_milliwh for t in book.trades)


def gains_from_trade_micros(orders: Sequence[Order], book: ClearedBook) -> int:
    gains = sum(
        cleared * (order.price_micros if order.side == "buy" else -order.price_micros)
        for order, cleared in zip(orders, book.cleared_milliwh, strict=True)
    )
    return divide_rounded(gains, MILLION)


def schedules(block: BlockInput, book: ClearedBook, energised_buses: Container[int]) -> list[Schedule]:
    buses: dict[str, int] = {}
    traded: Counter[tuple[str, Side]] = Counter()
    through_grid: Counter[tuple[str, Side]] = Counter()
    for position, cleared in _positions(block, book):
        who, side = position.participant_id, position.side
        buses[who] = position.bus
        traded[who, side] += cleared
        if position.unfilled == "grid" and position.bus in energised_buses:
            through_grid[who, side] += position.quantity_milliwh - cleared
    return [
        Schedule(
            who,
            bus,
            traded[who, "sell"],
            traded[who, "buy"],
            through_grid[who, "buy"],
            through_grid[who, "sell"],
        )
        for who, bus in buses.items()
    ]


def _positions(block: BlockInput, book: ClearedBook) -> list[tuple[Order, int]]:
    """Each order, and each end of a contract as if it were one, with the energy that it cleared."""
    positions = list(zip(block.orders, book.cleared_milliwh, strict=True))
    of_contracts = book.trades[len(book.trades) - len(block.contracts) :]
    for one, trade in zip(block.contracts, of_contracts, strict=True):
        terms = one.quantity_milliwh, one.price_micros
        sell = Order(one.id, one.seller_id, one.seller_bus, "sell", *terms, one.seller_unfilled)
        buy = Order(one.id, one.buyer_id, one.buyer_bus, "buy", *terms, one.buyer_unfilled)
        positions += [(sell, trade.cleared_milliwh), (buy, trade.cleared_milliwh)]
    return positions
