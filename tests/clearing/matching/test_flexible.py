"""Batteries and deadline orders, across blocks."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from app.clearing.block import BlockFailure, BlockInput
from app.clearing.engine import clear_blocks
from app.market.flexible import FlexibleOrder
from tests.clearing.books import baseline, buy, millionths, rules, sell
from tests.clearing.invariants import assert_market_rules_hold
from tests.clearing.networks import cable_network, random_feeder
from tests.clearing.streets import assert_safe_in_every_corner, judge, random_street, short

STAR = (0, 1, 0.05, 10), (0, 2, 0.5, 500)
GRID_AWARE = rules("dc", "grid_aware")


def car(kwh, bus=1, kw=7, price=0.3, name="car"):
    return FlexibleOrder(name, "deadline", millionths(kwh)), [(buy, bus, kw, price)]


def battery(kwh, initial=0, percent=90, bus=1, kw=10, prices=(0.12, 0.15), name="battery"):
    order = FlexibleOrder(name, "battery", millionths(kwh), millionths(initial), 0, percent)
    return order, [(buy, bus, kw, prices[0]), (sell, bus, kw, prices[1])]


def with_flexible(block, *flexible, owner=None):
    block = block if isinstance(block, BlockInput) else BlockInput(block)
    legs = {
        side(*terms)._replace(participant_id=owner or order.id): order
        for order, sides in flexible
        for side, *terms in sides
    }
    return replace(
        block, orders=[*block.orders, *legs], flexible={leg.id: order for leg, order in legs.items()}
    )


def cleared(books, *flexible, market_rules=GRID_AWARE, owner=None):
    blocks = [with_flexible(book, *flexible, owner=owner) for book in books]
    results = clear_blocks(cable_network(*STAR), market_rules, blocks)
    for block, result in zip(blocks, results, strict=True):
        assert_market_rules_hold(block, result)
    return results


def net_kwh(results, place=0):
    return [(one.flexible[place].bought_milliwh - one.flexible[place].sold_milliwh) / 1e6 for one in results]


def test_a_car_charges_in_the_cheapest_blocks():
    results = cleared([[sell(0, 20, price)] for price in (0.2, 0.1, 0.25, 0.15)], car(16))
    assert net_kwh(results) == [2, 7, 0, 7]
    assert [one.flexible[0].reason for one in results] == ["flexible", None, "flexible", None]


def test_a_car_that_is_spread_over_equal_blocks_is_completed_to_the_milliwatt_hour():
    results = cleared([[sell(0, 20)] for _ in range(7)], car(10), car(20, name="van"))
    assert [outcome.level_milliwh for outcome in results[-1].flexible] == [10_000_000, 20_000_000]


def test_a_need_that_cannot_be_met_is_a_partial_fill_with_reasons():
    results = cleared([[sell(0, 50)], [sell(0, 50, 0.4)], []], car(60, kw=22))
    assert net_kwh(results) == [10, 0, 0]
    assert [one.flexible[0].reason for one in results] == ["network", "price", "no_counterparty"]
    assert results[0].flexible[0].limited_by[0].element == "line 0"


def test_a_battery_keeps_its_energy_for_the_best_bid_and_never_pays_above_its_price():
    books = [[sell(0, 20, 0.05)], [sell(0, 20, 0.13)], [buy(0, 20, 0.2)], [buy(0, 20, 0.5)]]
    assert net_kwh(cleared(books, battery(30))) == [10, 0, 0, -9]


def test_a_full_battery_does_not_burn_energy_to_buy_more():
    lossy = battery(5, initial=5, percent=50, prices=(0.149, 0.15))
    (result,) = cleared([[sell(0, 20, 0.01), buy(0, 3, 0.3)]], lossy)
    assert result.flexible[0].bought_milliwh * result.flexible[0].sold_milliwh == 0


def test_a_battery_does_not_sell_to_its_owners_car():
    results = cleared([[sell(0, 2, 0.2)]], battery(9, initial=9), car(5), owner="home")
    assert (net_kwh(results, 0), net_kwh(results, 1)) == ([0], [2])


def test_a_block_with_no_ac_solution_leaves_the_rest_of_its_group_to_clear():
    books = [BlockInput([sell(0, 9, 0.05)], baselines=[baseline(2, load=900)]), [sell(0, 9, 0.1)]]
    assert net_kwh(cleared(books, car(5), market_rules=rules("ac", "grid_aware"))) == [0, 5]


def test_rounding_in_a_linked_block_does_not_count_as_a_cut():
    network, rng = random_feeder(1).network, np.random.default_rng(13)
    first, second, third = (int(rng.choice(network.buses.number[network.buses.vn_kv < 1])) for _ in range(3))
    flexible = (
        battery(41.7, 3.3, 87.65, bus=first, kw=33.333333, prices=(0.13, 0.135)),
        car(70.000001, bus=second, kw=22, price=0.2),
        battery(10, percent=100, bus=third, name="lossless"),
    )
    blocks = [with_flexible(random_street(network, seed, homes=4), *flexible) for seed in range(104, 110)]
    results = clear_blocks(network, rules("ac", "grid_aware", max_loading_percent=30), blocks)
    assert min(result.cut_milliwh for result in results if result.cut_milliwh) > 1000


def test_other_matching_rules_refuse_a_flexible_order():
    (result,) = clear_blocks(cable_network(*STAR), rules(), [with_flexible([], car(5))])
    assert result == BlockFailure("Flexible orders need `grid_aware` matching")


@pytest.mark.parametrize(
    ("seed", "check", "percent"),
    [(0, "dc", 100), (1, "ac", 100), (5, "ac", 50), (3, "three_phase", 100), (4, "three_phase", 0)],
)
def test_no_level_leaves_its_bounds_however_the_blocks_are_split(seed, check, percent):
    rng, network = np.random.default_rng(seed), random_feeder(1).network
    market_rules = short(rules(check, "grid_aware", max_loading_percent=30), percent)
    terms = {"kw": 33.333333, "bus": 9}
    flexible = [battery(41.7, 3.3, 87.65, prices=(0.13, 0.135), **terms), car(70.000001, price=0.2, **terms)]
    streets = [
        replace(street, phases={**street.phases, "battery": "a"})
        for n in range(8)
        for street in [random_street(network, 8 * seed + n, homes=3)]
    ]
    states, levels = (
        {order.id: order for order, _ in flexible},
        {"battery": Fraction(33, 10) * 10**6, "car": 0},
    )
    for part in np.split(np.arange(8), np.sort(rng.choice(np.arange(1, 8), 2, replace=False))):
        blocks = [
            with_flexible(streets[at], *((states[order.id], sides) for order, sides in flexible))
            for at in part
        ]
        for block, result in zip(blocks, clear_blocks(network, market_rules, blocks), strict=True):
            assert_market_rules_hold(block, result)
            for name, bought, sold, level, _, _ in result.flexible:
                levels[name] += bought * (Fraction("0.8765") if name == "battery" else 1) - sold
                states[name] = states[name].after(bought, sold)
                assert bought * sold == 0 <= level <= levels[name] <= states[name].capacity_milliwh
    assert min(states["battery"].bought_milliwh, states["battery"].sold_milliwh, levels["car"]) > 0
    if check != "dc":
        assert_safe_in_every_corner(judge(1, check), market_rules, block, result)
