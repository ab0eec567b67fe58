import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from threading import Barrier, BrokenBarrierError

import pytest

from app.clearing.block import BlockFailure
from app.services.clearing import chunks
from app.services.clearing.solver import blocks as solver
from tests.support.client import NOON, later, places
from tests.support.standing import book, flexible, outcomes, put_readings, standing


@pytest.fixture
def market(operator):
    return operator.open_market(matching="grid_aware")


def offer(market, name, side, prices, kwh=20, start=NOON):
    """An order in each hour that has a price."""
    hours = ((later(start, hours=hour), price) for hour, price in enumerate(prices) if price is not None)
    items = [market.order_body(name, side, kwh, price, start) for start, price in hours]
    market.call("POST", "/orders/batch", {"items": items})


def read(market, order):
    return market.call("GET", f"/flexible-orders/{order['id']}")


def column(order, name):
    return [block[name] for block in order["blocks"]]


def test_a_car_charges_in_the_cheapest_blocks_and_a_replay_of_one_agrees(market):
    car = flexible(market.as_("pump"), "pump", "deadline")
    offer(market, "sun", "sell", [0.15, 0.05, 0.10, 0.02])
    dry = market.clear(hours=4, dry_run=True)["blocks"]
    market.clear(hours=4)
    done = read(market.as_("pump"), car)
    assert column(done, "bought_kwh") == pytest.approx([0, 4, 2, 4], abs=1e-5)
    assert (done["status"], done["level_kwh"], done["reason"]) == ("filled", 10, None)
    assert {one["flexible_order_id"] for one in market.as_("pump").rows("/orders")} == {car["id"]}
    assert market.rows(f"/flexible-orders/{car['id']}/blocks") == done["blocks"]
    for hour in (0, 2):
        replayed = market.clear(later(NOON, hours=hour), dry_run=True, replay=True)["blocks"]
        assert outcomes(replayed) == outcomes([dry[hour]])
    for options in ({"replay": True}, {}):
        other = market.clear(hours=4, dry_run=True, matching="merit_order", **options)["blocks"]
        assert (other[1]["cleared_kwh"] == 0) == bool(options)


def test_under_separate_clearings_it_takes_what_each_offers_and_replays_so(market):
    car = flexible(market, "pump", "deadline")
    offer(market, "sun", "sell", [0.15, 0.05, 0.10, 0.02])
    for hours in range(1, 5):
        market.clear(hours=hours)
    assert column(read(market, car), "level_kwh") == [4, 8, 10, 10]
    replayed = market.clear(hours=4, dry_run=True, replay=True)["blocks"]
    assert [block["cleared_kwh"] for block in replayed] == [4, 4, 2, 0]


def test_one_that_is_filled_does_not_keep_the_market_grid_aware(market):
    flexible(market, "pump", "deadline", quantity_kwh=1)
    offer(market, "sun", "sell", [0.05])
    market.call("PATCH", "", {"matching": "merit_order"}, expect=409)
    market.clear()
    market.call("PATCH", "", {"matching": "merit_order"})


def test_two_clearings_at_once_cannot_both_use_the_same_room(market, database, monkeypatch):
    def solve_when_both_are_here(*arguments, **options):
        with suppress(BrokenBarrierError):
            both.wait(timeout=0.5)
        return clear_blocks(*arguments, **options)

    clear_blocks, both = solver.clear_blocks, Barrier(2)
    monkeypatch.setattr(solver, "clear_blocks", solve_when_both_are_here)
    flexible(market, "pump", "deadline", quantity_kwh=4)
    offer(market, "sun", "sell", [0.05, 0.05])
    starts = [[datetime.fromisoformat(later(NOON, hours=hours))] for hours in (0, 1)]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(partial(solver.clear, database, market.id), starts)) == [{}, {}]
    assert sum(trade["cleared_kwh"] for trade in market.rows("/trades")) == 4


def test_it_takes_no_part_in_blocks_before_one_that_is_cleared(market):
    car = flexible(market, "pump", "deadline")
    offer(market, "sun", "sell", [0.05] * 4)
    market.clear(later(NOON, hours=2))
    market.clear(hours=4)
    assert column(read(market, car), "block_start") == [later(NOON, hours=hours) for hours in (2, 3)]


def test_a_need_that_cannot_be_met_says_why(operator):
    homes = {"sun": 1, "slow": 12, "mean": 13, "capped": 14, "selling": 16, "huge": 15}
    market = operator.open_market(homes, matching="grid_aware")
    offer(market, "sun", "sell", [0.05], kwh=5000)
    market.order("selling", "sell", 1, "0.19")
    market.call("PATCH", f"/participants/{market.id_of('capped')}", {"max_load_kw": 1})
    terms = {
        "mean": {"price_per_kwh": 0.01},
        "huge": {"max_kw": 900, "quantity_kwh": 900, "price_per_kwh": 0.1},
    }
    orders = [flexible(market, name, "deadline", hours=1, **terms.get(name, {})) for name in list(homes)[1:]]
    market.clear()
    done = [read(market, order) for order in orders]
    assert [(one["status"], one["reason"]) for one in done] == [
        ("partially_filled", "max_kw"),
        ("unfilled", "price"),
        ("partially_filled", "cap"),
        ("unfilled", "self_trade"),
        ("partially_filled", "network"),
    ]
    assert done[2]["level_kwh"] == 1
    assert done[-1]["limited_by"]


def test_standing_orders_give_way_to_its_price_and_it_gives_way_to_their_quantity(operator):
    market = operator.open_market(matching="grid_aware", default_max_load_kw=5)
    flexible(market, "pump", "deadline")
    standing(market, "pump", "sell", "0.10", power_kw=1)
    standing(market, "pump", "buy", "0.30", power_kw=2)
    market.clear()
    assert book(market) == [("pump", "buy", 2), ("pump", "buy", 3)]


def test_repeating_orders_renew_daily_and_a_dry_run_carries_the_level(market):
    battery = flexible(market, "pump", "battery", hours=1, repeat_daily=True)
    car = flexible(market, "oven", "deadline", hours=1, quantity_kwh=3, repeat_daily=True)
    for day in range(3):
        offer(market, "sun", "sell", [0.05], start=later(NOON, days=day))
    offer(market, "sun", "buy", [0.30], start=later(NOON, days=3))
    dry = market.clear(hours=73, dry_run=True)["blocks"]
    cleared = market.clear(hours=73)["blocks"]
    assert column(read(market, battery), "level_kwh") == pytest.approx([3.6, 7.2, 9, 5], abs=1e-5)
    assert column(read(market, car), "level_kwh") == [3, 3, 3, 0]
    assert (read(market, car)["status"], read(market, car)["reason"]) == ("open", "no_counterparty")
    assert [block["cleared_kwh"] for block in dry] == [block["cleared_kwh"] for block in cleared]


def test_what_it_traded_is_not_forecast_again(market):
    flexible(market, "pump", "deadline", hours=1)
    offer(market, "sun", "sell", [0.05])
    market.clear()
    put_readings(market, [("pump", NOON, 4.5, 0)])
    assert [row["import_kwh"] for row in market.rows("/forecasts", day="2030-06-04")] == [0.5]


@pytest.mark.parametrize("seed", range(4))
def test_no_level_leaves_its_bounds_however_the_blocks_are_split(operator, seed):
    draw, count = random.Random(seed), 12
    market = operator.open_market({"sun": 12, "oven": 18, "a": 13, "b": 14, "car": 16}, matching="grid_aware")
    is_sunny = [hour % 6 < 3 for hour in range(count)]
    offer(market, "sun", "sell", [round(draw.uniform(0, 0.09), 3) if sun else None for sun in is_sunny])
    offer(market, "oven", "buy", [None if sun else round(draw.uniform(0.21, 0.3), 3) for sun in is_sunny])
    orders = [flexible(market, "car", "deadline", hours=count, quantity_kwh=round(draw.uniform(3, 7), 6))]
    for name in "ab":
        ranges = {
            "capacity_kwh": (4, 6),
            "initial_kwh": (1, 4),
            "min_kwh": (0, 1),
            "efficiency_percent": (60, 99),
        }
        terms = {field: round(draw.uniform(*bounds), 6) for field, bounds in ranges.items()}
        orders.append(flexible(market, name, "battery", hours=count, **terms))
    spans = list(pairwise([0, *sorted(draw.sample(range(1, count), 4)), count]))
    if seed % 2:
        draw.shuffle(spans)
    with ThreadPoolExecutor(1 if seed < 2 else 3) as pool:
        list(pool.map(lambda span: market.clear(later(NOON, hours=span[0]), span[1] - span[0]), spans))

    moved = 0
    for order in orders:
        schedules = market.rows("/schedules", participant_id=order["participant_id"])
        flows = [(Fraction(str(one["bought_kwh"])), Fraction(str(one["sold_kwh"]))) for one in schedules]
        exact = {name: Fraction(str(value)) for name, value in order.items() if isinstance(value, float)}
        gain = exact.get("efficiency_percent", 100) / Fraction(100)
        levels = list(accumulate((gain * b - s for b, s in flows), initial=exact.get("initial_kwh", 0)))
        assert exact.get("min_kwh", 0) <= min(levels)
        assert max(levels) <= exact.get("capacity_kwh", exact.get("quantity_kwh"))
        assert not any(bought and sold for bought, sold in flows)
        assert read(market, order)["level_kwh"] == pytest.approx(float(levels[-1]), abs=1e-6)
        moved += sum(map(sum, flows))
    assert moved > 0


def test_waves_keep_linked_blocks_together(market, monkeypatch):
    monkeypatch.setattr(chunks, "MOST_WAVE_BLOCKS", 1)
    car = flexible(market, "pump", "deadline", quantity_kwh=4)
    offer(market, "sun", "sell", [0.15, 0.10, 0.10, 0.02])
    market.clear(later(NOON, hours=-2), hours=8)
    assert column(read(market, car), "bought_kwh") == [0, 0, 0, 4]


def test_a_block_that_fails_holds_up_none_that_it_is_linked_with(market, monkeypatch):
    def fail_on_the_odd_price(network, rules, inputs, **options):
        if any(order.price_micros == 77_000 for given in inputs for order in given.orders):
            return [BlockFailure("no answer")] * len(inputs)
        return clear_blocks(network, rules, inputs, **options)

    clear_blocks = solver.clear_blocks
    monkeypatch.setattr(solver, "clear_blocks", fail_on_the_odd_price)
    car = flexible(market, "pump", "deadline")
    offer(market, "sun", "sell", [0.05, 0.077, 0.05, 0.06])
    market.request("POST", "/clearings", json={"start": NOON, "end": later(NOON, hours=4)})
    assert column(read(market, car), "level_kwh") == [4, 8, 10]


def test_it_is_changed_and_cancelled_by_its_owner_alone(market):
    pump, stranger = market.as_("pump"), market.as_("oven")
    path = f"/flexible-orders/{flexible(pump, 'pump', 'deadline')['id']}"
    for method, body in (("GET", None), ("PATCH", {"max_kw": 1}), ("DELETE", None)):
        stranger.call(method, path, body, expect=404)
    stranger.call("GET", f"{path}/blocks", expect=404)
    assert stranger.rows("/flexible-orders") == []
    offer(market, "sun", "sell", [0.05] * 4)
    market.clear()
    pump.call("PATCH", path, {"buy_price_per_kwh": 1}, expect=422)
    pump.call("PATCH", path, {"max_kw": 1})
    market.clear(hours=2)
    pump.call("DELETE", path)
    market.clear(hours=4)
    (done,) = pump.rows("/flexible-orders", status="cancelled")
    assert column(done, "level_kwh") == [4, 5]


@pytest.fixture(scope="module")
def plain(operator):
    return operator.open_market()


@pytest.mark.parametrize(
    ("kind", "given", "field"),
    [
        ("deadline", {"end": NOON}, "end"),
        ("deadline", {"hours": 7 * 24 + 1}, "end"),
        ("deadline", {"hours": 25, "repeat_daily": True}, "end"),
        ("deadline", {"quantity_kwh": None}, "quantity_kwh"),
        ("deadline", {"min_kwh": 0}, "min_kwh"),
        ("battery", {"initial_kwh": 10}, "initial_kwh"),
        ("battery", {"min_kwh": 1}, "initial_kwh"),
        ("battery", {"min_kwh": 10}, "min_kwh"),
        ("battery", {"efficiency_percent": 0}, "efficiency_percent"),
        ("battery", {"buy_price_per_kwh": 0.2}, "buy_price_per_kwh"),
    ],
)
def test_bad_terms_are_refused_with_their_field(plain, kind, given, field):
    assert places(flexible(plain, "pump", kind, 422, **given)) == [("body", field)]


def test_it_needs_grid_aware_matching(plain):
    assert flexible(plain, "pump", "deadline", 409)["code"] == "not_grid_aware"


def test_a_battery_sells_beside_its_owners_car_to_those_who_pay_more(market):
    car = flexible(market, "sun", "deadline", price_per_kwh="0.25", quantity_kwh=3)
    battery = flexible(market, "sun", "battery", initial_kwh=9)
    offer(market, "oven", "sell", [None, None, 0.15], kwh=2)
    offer(market, "pump", "buy", [0.30, 0.22], kwh=3)
    market.clear(hours=4)
    assert column(read(market, battery), "sold_kwh") == [3, 0, 0, 0]
    assert column(read(market, car), "bought_kwh") == [0, 0, 2, 0]


def test_a_full_or_empty_battery_does_not_bar_its_owners_standing_orders(market):
    flexible(market, "sun", "battery", initial_kwh=9)
    flexible(market, "pump", "battery")
    standing(market, "sun", "sell", "0.08", power_kw=1)
    standing(market, "pump", "buy", "0.30", power_kw=1)
    assert market.clear()["blocks"][0]["cleared_kwh"] == 1
    assert book(market) == [("pump", "buy", 1), ("pump", "buy", 4), ("sun", "sell", 1), ("sun", "sell", 4)]


def test_a_deadline_is_moved_and_its_reason_covers_the_whole_period(market):
    car = flexible(market, "pump", "deadline", hours=2, repeat_daily=True)
    path = f"/flexible-orders/{car['id']}"
    offer(market, "sun", "sell", [0.30, 0.05, 0.05, 0.05])
    market.clear()
    for end in (None, NOON, later(NOON, hours=25)):
        assert places(market.call("PATCH", path, {"end": end}, expect=422)) == [("body", "end")]
    market.call("PATCH", path, {"end": later(NOON, hours=3)})
    market.clear(hours=2)
    assert read(market, car)["reason"] is None
    market.clear(hours=4)
    assert (column(read(market, car), "level_kwh"), read(market, car)["reason"]) == ([0, 4, 8], "price")
