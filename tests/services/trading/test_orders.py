import pytest

from tests.support.client import NOON, later, places


def test_an_order_reads_back_as_it_was_acknowledged(market):
    placed = market.order("sun", "sell", 0.1 + 0.2, "0.0500004", "2030-06-03T14:00:00+02:00")
    assert (placed["quantity_kwh"], placed["price_per_kwh"], placed["block_start"]) == (0.3, "0.050000", NOON)
    assert (placed["status"], placed["cleared_kwh"], placed["reason"]) == ("open", 0, None)
    assert market.call("GET", f"/orders/{placed['id']}") == placed
    assert market.rows("/orders") == [placed]


@pytest.mark.parametrize(
    ("given", "stored"), [(0, "0.000000"), (-0.0, "0.000000"), ("-0.03", "-0.030000"), ("1e-2", "0.010000")]
)
def test_prices_may_be_zero_or_negative(market, given, stored):
    assert market.order("sun", "sell", 1, given)["price_per_kwh"] == stored


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[
            ("quantity_kwh", bad)
            for bad in (0, -1, 1e-9, 1e300, "NaN", "1,5", "1_0", True, None, [1], "1e999")
        ],
        *[("price_per_kwh", bad) for bad in ("Infinity", "", 2e6)],
        *[("block_start", bad) for bad in ("2030-06-03T12:07:00Z", "tomorrow", 1906718400, "2030-06-03")],
        *[("block_start", bad) for bad in ("0001-01-01T00:00:00+05:00", "9999-12-31T23:00:00-05:00")],
        ("side", "hold"),
        ("unfilled", "keep"),
        ("participant_id", "nobody"),
        ("participant_id", "01b7e0a4-6c80-7000-8000-5f3a9c1d2e47"),
        ("participant", "a\x00b"),
        ("colour", "red"),
    ],
)
def test_a_bad_field_is_named(market, field, value):
    body = market.order_body("sun", "sell", 1, "0.1") | {field: value}
    assert places(market.call("POST", "/orders", body, expect=422)) == [("body", field)]
    assert market.rows("/orders") == []


def test_a_batch_is_all_or_nothing_and_names_every_bad_item(market):
    good = market.order_body("sun", "sell", 1, "0.1")
    bad = [{"quantity_kwh": 0}, {"participant_id": "x"}, {"block_start": "2030-06-03T12:01:00Z"}]
    problem = market.call(
        "POST", "/orders/batch", {"items": [good, *(good | one for one in bad), 7]}, expect=422
    )
    assert [place[2:] for place in places(problem)] == [
        (1, "quantity_kwh"),
        (2, "participant_id"),
        (3, "block_start"),
        (4,),
    ]
    assert market.rows("/orders") == []


def test_a_batch_of_fifty_thousand_comes_back_in_order(market):
    items = [
        market.order_body("sun", "sell", 1 + i, "0.1", later(NOON, hours=i % 300)) for i in range(50_000)
    ]
    placed = market.call("POST", "/orders/batch", {"items": items}, expect=201)["items"]
    assert [order["quantity_kwh"] for order in placed] == [item["quantity_kwh"] for item in items]
    assert len(market.rows("/orders", start=NOON, end=later(NOON, hours=1))) == 167


def test_an_order_may_not_cross_its_owners_own(market):
    sale = market.order("sun", "sell", 1, "0.10")
    assert "own sell order" in market.order("sun", "buy", 1, "0.10", expect=409)["detail"]
    bid = market.order("sun", "buy", 1, "0.099999")
    market.call("PATCH", f"/orders/{bid['id']}", {"price_per_kwh": "0.11"}, expect=409)
    market.order("sun", "buy", 1, "0.50", later(NOON, hours=1))
    market.call("DELETE", f"/orders/{sale['id']}")
    market.order("sun", "buy", 1, "0.10")


def test_items_of_one_batch_may_not_cross_each_other(market):
    items = [market.order_body("sun", "buy", 1, "0.2"), market.order_body("sun", "sell", 1, "0.1")]
    problem = market.call("POST", "/orders/batch", {"items": items}, expect=409)
    assert places(problem) == [("body", "items", 1, "price_per_kwh")]


def test_a_cap_bounds_orders_and_contracts_together(operator):
    market = operator.open_market(block_minutes=15)
    market.call("PATCH", f"/participants/{market.id_of('sun')}", {"max_generation_kw": 8})
    market.contract("sun", "pump", 0.5, "0.1")
    order = market.order("sun", "sell", 1.5, "0.1")
    assert (
        "max_generation_kw of 8 allows 2 kWh"
        in market.order("sun", "sell", 0.000001, "0.1", expect=409)["detail"]
    )
    market.contract("sun", "pump", 0.1, "0.1", expect=409)
    market.call("PATCH", f"/orders/{order['id']}", {"quantity_kwh": 1.6}, expect=409)
    market.order("sun", "buy", 50, "0.01")


def test_an_order_may_shrink_under_a_lowered_cap(market):
    order = market.order("sun", "sell", 5, "0.1")
    market.call("PATCH", f"/participants/{market.id_of('sun')}", {"max_generation_kw": 1})
    assert market.call("PATCH", f"/orders/{order['id']}", {"quantity_kwh": 4})["quantity_kwh"] == 4


@pytest.mark.parametrize(
    ("changes", "winner"),
    [
        ([{"quantity_kwh": 1.5}], "pump"),
        ([{"price_per_kwh": "0.2", "unfilled": "grid"}], "pump"),
        ([{"quantity_kwh": 3}], "oven"),
        ([{"price_per_kwh": "0.3"}, {"price_per_kwh": "0.2"}], "oven"),
    ],
)
def test_a_new_price_or_a_larger_quantity_loses_time_priority(market, changes, winner):
    items = [market.order_body(name, "buy", 2, "0.2") for name in ("pump", "oven")]
    first, _ = market.call("POST", "/orders/batch", {"items": items})["items"]
    for change in changes:
        market.call("PATCH", f"/orders/{first['id']}", change)
    market.order("sun", "sell", 1, "0.1")
    market.clear()
    assert [trade["buyer_id"] for trade in market.rows("/trades")] == [market.id_of(winner)]


def test_a_cancelled_order_stays_on_record_and_out_of_the_clearing(market):
    sale, _ = market.pair()
    for _ in range(2):
        assert market.call("DELETE", f"/orders/{sale['id']}")["status"] == "cancelled"
    market.call("PATCH", f"/orders/{sale['id']}", {"quantity_kwh": 1}, expect=409)
    assert market.clear()["blocks"][0]["trade_count"] == 0
    assert [order["status"] for order in market.rows("/orders")] == ["cancelled", "unfilled"]


def test_a_cleared_block_takes_no_change(market):
    sale, _ = market.pair()
    market.clear()
    market.order("oven", "buy", 1, "0.2", expect=409)
    market.call("PATCH", f"/orders/{sale['id']}", {"quantity_kwh": 1}, expect=409)
    market.call("DELETE", f"/orders/{sale['id']}", expect=409)
    market.contract("sun", "oven", 1, "0.1", expect=409)
    baseline = {"bus": 12, "block_start": NOON, "load_kwh": 1, "generation_kwh": 0}
    market.call("PUT", "/baselines", {"items": [baseline]}, expect=409)


def test_pages_hold_every_row_once_in_a_stable_order(market):
    items = [market.order_body("sun", "sell", 1 + i, "0.1", later(NOON, hours=i % 3)) for i in range(10)]
    market.call("POST", "/orders/batch", {"items": items})
    assert [order["quantity_kwh"] for order in market.rows("/orders", limit=3)] == [
        1,
        4,
        7,
        10,
        2,
        5,
        8,
        3,
        6,
        9,
    ]
    assert market.call("GET", "/orders", params={"limit": 10})["next_cursor"] is None


@pytest.mark.parametrize(
    "params",
    [
        {"cursor": "nonsense"},
        {"cursor": "WzEsMl0"},
        {"limit": 0},
        {"limit": 10_001},
        {"day": "2030-02-30"},
        {"sied": "buy"},
    ],
)
def test_a_bad_parameter_is_named(market, params):
    assert places(market.call("GET", "/orders", params=params, expect=422)) == [("query", *params)]
