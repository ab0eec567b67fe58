import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from app.market.book import Order
from app.market.matching import filled_milliwh, max_volume, merit_order


def book_of(entries):
    return [Order(str(i), str(i), 0, *entry) for i, entry in enumerate(entries)]


# Few prices, so that ties are common.
books = st.lists(
    st.tuples(st.sampled_from(["buy", "sell"]), st.integers(1, 20), st.integers(-3, 5)), max_size=16
).map(book_of)


def algorithm_1(orders, dearest_buys_first):
    """The paper's double loop."""
    sign = -1 if dearest_buys_first else 1
    buys = [i for i, order in enumerate(orders) if order.side == "buy"]
    sells = [i for i, order in enumerate(orders) if order.side == "sell"]
    left = [order.quantity_milliwh for order in orders]
    matches = []
    for buy in sorted(buys, key=lambda i: (sign * orders[i].price_micros, i)):
        for sell in sorted(sells, key=lambda i: (-sign * orders[i].price_micros, i)):
            quantity = min(left[buy], left[sell])
            if quantity and orders[buy].price_micros >= orders[sell].price_micros:
                matches.append((sell, buy, quantity))
                left[buy] -= quantity
                left[sell] -= quantity
    return matches


def best_over_all_pairings(orders, worth):
    pairs = [
        (sell, buy)
        for sell in orders
        for buy in orders
        if (sell.side, buy.side) == ("sell", "buy") and buy.price_micros >= sell.price_micros
    ]
    if not pairs:
        return 0
    uses = np.array([[order in pair for pair in pairs] for order in orders], dtype=float)
    return -linprog([-worth(*pair) for pair in pairs], uses, [order.quantity_milliwh for order in orders]).fun


@given(books)
def test_both_rules_equal_a_plain_reading_of_algorithm_1(orders):
    assert merit_order(orders) == algorithm_1(orders, dearest_buys_first=True)
    assert max_volume(orders) == algorithm_1(orders, dearest_buys_first=False)


@given(books)
def test_no_pairing_gains_more_than_merit_order(orders):
    def spread(sell, buy):
        return buy.price_micros - sell.price_micros

    gains = sum(spread(orders[sell], orders[buy]) * quantity for sell, buy, quantity in merit_order(orders))
    assert gains == pytest.approx(best_over_all_pairings(orders, spread))


@given(books)
def test_no_pairing_trades_more_than_max_volume(orders):
    volume = sum(match.quantity_milliwh for match in max_volume(orders))
    assert volume == pytest.approx(best_over_all_pairings(orders, lambda *_: 1))


@given(books)
def test_max_volume_pairs_off_any_quantities_that_can_be_paired(orders):
    accepted = filled_milliwh(len(orders), merit_order(orders))
    assert filled_milliwh(len(orders), max_volume(orders, accepted)) == accepted


@pytest.mark.parametrize("match", [merit_order, max_volume])
def test_equal_prices_go_by_time_of_arrival(match):
    orders = book_of([("sell", 5, 1), ("sell", 5, 1), ("buy", 7, 1)])
    assert match(orders) == [(0, 2, 5), (1, 2, 2)]
