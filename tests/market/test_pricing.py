import pytest

from app.market.book import Order
from app.market.matching import merit_order
from app.market.pricing import prices_micros


def prices(pricing, asks, bids):
    quotes = [("sell", ask) for ask in asks] + [("buy", bid) for bid in bids]
    orders = [Order(str(i), str(i), 0, side, 10, price) for i, (side, price) in enumerate(quotes)]
    return prices_micros(pricing, orders, merit_order(orders))


@pytest.mark.parametrize(
    ("pricing", "expected"),
    [("midpoint", [55, 40]), ("pay_as_ask", [10, 30]), ("pay_as_bid", [100, 50]), ("uniform", [40, 40])],
)
def test_each_rule_prices_the_matched_orders_alone(pricing, expected):
    assert prices(pricing, asks=[10, 30, 90], bids=[100, 50, 20]) == expected


@pytest.mark.parametrize(("ask", "bid", "expected"), [(1, 2, 2), (-2, -1, -2), (-5, 5, 0), (7, 7, 7)])
def test_a_midpoint_rounds_halves_away_from_zero(ask, bid, expected):
    assert prices("midpoint", [ask], [bid]) == [expected]


def test_a_book_that_does_not_cross_has_no_uniform_price():
    assert prices("uniform", asks=[30], bids=[20]) == []
