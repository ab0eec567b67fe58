from collections import Counter

import pytest
from sqlalchemy import text

from app.services.clearing import previews
from tests.support.client import NOON, later, places
from tests.support.servers import wait_for
from tests.support.standing import (
    MIDNIGHT,
    book,
    flexible,
    forecast,
    outcomes,
    put_readings,
    standing,
    standing_contract,
    this_hour,
)


def test_a_dry_run_a_clearing_and_a_replay_make_the_same_ordinary_orders(market):
    sun = standing(market.as_("sun"), "sun", "sell", "0.10")
    pump = standing(market, "pump", "buy", "0.20", power_kw=2)
    assert (sun["unfilled"], pump["unfilled"], sun["status"]) == ("grid", "drop", "active")
    forecast(market.as_("sun"), "sun", 0, 3)
    dry = market.clear(dry_run=True)["blocks"]
    assert market.rows("/orders") == []

    market.clear()
    orders = {order["standing_order_id"]: order for order in market.rows("/orders")}
    assert [orders[sun["id"]][name] for name in ("quantity_kwh", "cleared_kwh", "status", "reason")] == [
        *(3, 2, "partially_filled", "no_counterparty")
    ]
    assert [trade | {"id": None} for trade in market.rows("/trades")] == dry[0]["trades"]
    market.call("PATCH", f"/standing-orders/{pump['id']}", {"power_kw": 1})
    assert outcomes(market.clear(dry_run=True, replay=True)["blocks"]) == outcomes(dry)


def test_it_gives_way_to_own_orders_contracts_caps_and_guards(operator):
    homes = {"replaced": 12, "capped": 13, "crossing": 14, "covered": 15, "tiny": 16, "dear": 17, "away": 18}
    market = operator.open_market(homes, default_max_load_kw=5, min_quantity_kwh=0.5)
    for name in homes:
        standing(market, name, "buy", "0.40" if name == "dear" else "0.20")
        forecast(market, name, 0.4 if name == "tiny" else 4, 0)
    market.order("replaced", "buy", 1, "0.01")
    market.order("crossing", "sell", 1, "0.20")
    market.contract("replaced", "covered", 1.5, "0.10")
    market.call("PATCH", f"/participants/{market.id_of('capped')}", {"max_load_kw": 3})
    market.call("PATCH", f"/participants/{market.id_of('away')}", {"active_from": later(NOON, hours=1)})
    market.call("PATCH", "", {"max_price_per_kwh": "0.30"})
    standing(market, "dear", "buy", "0.25", power_kw=8)
    market.clear()
    assert book(market) == [
        ("capped", "buy", 3),
        ("covered", "buy", 2.5),
        ("crossing", "sell", 1),
        ("dear", "buy", 5),
        ("replaced", "buy", 1),
    ]


def test_a_home_that_buys_and_sells_trades_its_larger_flow_once(market):
    standing(market, "sun", "buy", "0.30")
    standing(market, "sun", "sell", "0.10")
    newest = standing(market, "sun", "sell", "0.05")
    forecast(market, "sun", 0.1, 3)
    market.clear()
    assert [(one["standing_order_id"], one["quantity_kwh"]) for one in market.rows("/orders")] == [
        (newest["id"], 3)
    ]


def test_orders_of_one_price_share_a_day_equally(operator):
    market = operator.open_market({"a": 12, "b": 13, "c": 14, "pump": 16})
    for name in "abc":
        standing(market, name, "sell", "0.10", power_kw=1)
    standing(market, "pump", "buy", "0.20", power_kw=1)
    market.clear(MIDNIGHT, hours=24)
    assert list(Counter(trade["seller_id"] for trade in market.rows("/trades")).values()) == [8, 8, 8]


def test_a_window_is_on_the_markets_clock(operator):
    market = operator.open_market(timezone="Europe/Berlin")
    monday_night = {"from_time": "22:00", "to_time": "01:00", "weekdays": [1]}
    order = standing(market, "pump", "buy", "0.20", power_kw=1, end=later(NOON, days=1), **monday_night)
    market.clear(MIDNIGHT, hours=36)
    assert [one["block_start"] for one in market.rows("/orders")] == [
        later(NOON, hours=h) for h in (8, 9, 10)
    ]
    assert [one["id"] for one in market.rows("/standing-orders", status="ended")] == [order["id"]]


def test_blocks_that_have_closed_keep_the_terms_that_they_closed_with(operator, database):
    market, first = operator.open_market(gate_closure_minutes=0), later(this_hour(), hours=4)

    def move_gate(hours):
        """As if time had passed, and no worker had cleared the blocks that closed."""
        with database.transaction() as db:
            moved = "UPDATE markets SET gate_closure_minutes = :m, next_block_to_queue = NULL WHERE id = :id"
            db.execute(text(moved), {"m": 60 * hours, "id": market.id})

    move_gate(4)
    order = standing(market, "pump", "buy", "0.20", power_kw=1, start=first)
    path, opened = f"/standing-orders/{order['id']}", order["effective_from"]
    move_gate(6)
    market.call("PATCH", path, {"power_kw": 7})
    changed = market.call("PATCH", path, {"power_kw": 2})["effective_from"]
    move_gate(8)
    cancelled = market.call("DELETE", path)["effective_from"]
    market.clear(first, hours=8)
    starts = [later(first, hours=hours) for hours in range(8)]
    assert first < opened < changed < cancelled
    assert [(one["block_start"], one["quantity_kwh"]) for one in market.rows("/orders")] == [
        (start, 1 if start < changed else 2) for start in starts if opened <= start < cancelled
    ]


@pytest.fixture(scope="module")
def guarded(operator):
    return operator.open_market(max_price_per_kwh=1, min_quantity_kwh=0.1)


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"end": MIDNIGHT}, "end"),
        ({"start": later(NOON, minutes=10)}, "start"),
        ({"from_time": "10:00", "to_time": "10:00"}, "to_time"),
        ({"from_time": "24:00"}, "from_time"),
        ({"from_time": "10:30"}, "from_time"),
        ({"weekdays": []}, "weekdays"),
        ({"weekdays": [0]}, "weekdays"),
        ({"weekdays": [3], "end": NOON}, "end"),
        ({"price_per_kwh": 2}, "price_per_kwh"),
        ({"power_kw": 0.05}, "power_kw"),
    ],
)
def test_bad_terms_are_refused_with_their_field_when_new_and_when_changed(guarded, given, field):
    assert places(standing(guarded, "sun", "sell", "0.10", 422, **given)) == [("body", field)]
    path = f"/standing-orders/{standing(guarded, 'sun', 'sell', '0.10')['id']}"
    assert places(guarded.call("PATCH", path, given, expect=422)) == [("body", field)]


def test_a_key_reaches_only_its_own_and_only_so_many(market):
    sun, pump = market.as_("sun"), market.as_("pump")
    path = f"/standing-orders/{standing(sun, 'sun', 'sell', '0.10')['id']}"
    standing(pump, "sun", "sell", "0.10", 403)
    for method, body in (("GET", None), ("PATCH", {"power_kw": 1}), ("DELETE", None)):
        pump.call(method, path, body, expect=404)
    assert pump.rows("/standing-orders") == []
    many = {"items": [{"side": "sell", "price_per_kwh": 1}] * 100}
    sun.call("POST", "/standing-orders/batch", many, expect=429)
    assert sun.call("DELETE", path)["status"] == "cancelled"
    sun.call("PATCH", path, {"power_kw": 1}, expect=409)
    sun.call("POST", "/standing-orders/batch", many)


def test_a_table_of_standing_orders(market):
    table = 'participant,side,price_per_kwh,from_time,weekdays\nsun,sell,0.1,,\npump,buy,0.2,6:00:00,"6, 7"\n'
    made = market.request(
        "POST", "/standing-orders/batch", content=table, headers={"Content-Type": "text/csv"}
    )
    assert [(one["from_time"], one["weekdays"]) for one in made.json()["items"]] == [
        (None, None),
        ("06:00", [6, 7]),
    ]
    assert '"[6,7]"' in market.request("GET", "/standing-orders?format=csv").text


def test_a_standing_contract_is_offered_and_accepted_once(market):
    sun, pump, oven = map(market.as_, ("sun", "pump", "oven"))
    path = f"/standing-contracts/{standing_contract(sun, 'sun', 'pump', power_kw=2)['id']}"
    standing_contract(oven, "sun", "pump", 403, power_kw=2)
    oven.call("GET", path, expect=404)
    oven.call("POST", f"{path}/accept", expect=404)
    sun.call("POST", f"{path}/accept", expect=403)
    market.clear()
    assert pump.call("POST", f"{path}/accept")["status"] == "confirmed"
    pump.call("DELETE", path, expect=403)
    market.clear(hours=2)
    market.call("PATCH", path, {"price_per_kwh": "0.15"})
    market.clear(hours=3)
    market.call("DELETE", path)
    market.clear(hours=4)
    made = pump.rows("/contracts")
    assert [(one["block_start"], one["cleared_kwh"], one["price_per_kwh"]) for one in made] == [
        (later(NOON, hours=1), 2, "0.120000"),
        (later(NOON, hours=2), 2, "0.150000"),
    ]
    assert {f"/standing-contracts/{one['standing_contract_id']}" for one in made} == {path}


def test_shares_follow_the_forecasts_and_standing_orders_take_the_rest(market):
    for buyer, import_kwh in (("pump", 9), ("oven", 1)):
        standing_contract(market, "sun", buyer, share_percent=40)
        forecast(market, buyer, import_kwh, 0)
    forecast(market, "sun", 0, 10)
    standing(market, "sun", "sell", "0.10")
    dry = market.clear(dry_run=True)["blocks"]
    market.clear()
    assert sorted(one["quantity_kwh"] for one in market.rows("/contracts")) == [1, 4]
    assert book(market) == [("sun", "sell", 5)]
    assert outcomes(market.clear(dry_run=True, replay=True)["blocks"]) == outcomes(dry)


def test_the_network_and_the_caps_cut_a_share(operator):
    market = operator.open_market(default_baseline="forecast", default_max_load_kw=800)
    standing_contract(market, "sun", "pump", share_percent=100, unfilled="drop")
    forecast(market, "sun", 0, 900)
    forecast(market, "pump", 800, 0)
    (block,) = market.clear()["blocks"]
    (contract,) = market.rows("/contracts")
    assert contract["quantity_kwh"] == 800
    assert 0 < contract["cleared_kwh"] < 800
    assert block["generation_kwh"] == pytest.approx(100 + contract["cleared_kwh"])


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({}, "power_kw"),
        ({"power_kw": 1, "share_percent": 5}, "power_kw"),
        ({"share_percent": 0}, "share_percent"),
    ],
)
def test_a_standing_contract_needs_one_quantity(guarded, given, field):
    assert places(standing_contract(guarded, "sun", "pump", 422, **given)) == [("body", field)]


def test_a_leaver_takes_what_it_has_standing_with_it(operator):
    market, leaves = operator.open_market(matching="grid_aware"), later(NOON, hours=2)
    standing(market, "pump", "buy", "0.20", power_kw=1)
    standing(market, "pump", "buy", "0.20", start=leaves)
    standing_contract(market, "sun", "pump", power_kw=1)
    flexible(market, "pump", "deadline")
    flexible(market, "pump", "deadline", repeat_daily=True)
    assert market.call("PATCH", "", {"matching": "merit_order"}, expect=409)["code"] == "not_grid_aware"
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"active_until": leaves})
    market.clear(hours=4)
    paths = "/standing-orders", "/standing-contracts", "/flexible-orders"
    assert [row["status"] for path in paths for row in market.rows(path)] == [
        *("ended", "cancelled", "ended", "unfilled", "ended")
    ]
    assert max(row["block_start"] for row in market.rows("/schedules")) < leaves
    assert standing(market, "pump", "buy", "0.20", 409, start=leaves)["code"] == "participant_inactive"
    market.call("PATCH", "", {"matching": "merit_order"})


def test_a_new_gate_clears_the_closed_blocks_that_hold_only_standing_orders(market):
    first = later(this_hour(), hours=2)
    standing(market, "sun", "sell", "0.10", power_kw=1, start=first)
    standing(market, "pump", "buy", "0.20", power_kw=1, start=first)
    market.call("PATCH", "", {"gate_closure_minutes": 4 * 60})
    assert wait_for(lambda: market.rows("/trades", start=first, end=later(first, hours=1)))
    late = standing(market, "oven", "buy", "0.20", 409, start=first, end=later(first, hours=1))
    assert late["code"] == "block_closed"


def test_an_open_block_holds_what_its_clearing_will(operator, monkeypatch):
    def holdings():
        (block,) = market.rows("/blocks", start=NOON, end=later(NOON, hours=1))
        assert block == market.call("GET", f"/blocks/{NOON}")
        return [block[name] for name in ("order_count", "standing_order_count", "bid_kwh", "ask_kwh")]

    market = operator.open_market(matching="grid_aware")
    market.order("oven", "buy", 0.5, "0.20")
    assert holdings() == [1, 0, 0.5, 0]
    standing(market, "sun", "sell", "0.10")
    forecast(market, "sun", 0, 3)
    flexible(market, "pump", "deadline")
    assert holdings() == [3, 2, 4.5, 3]
    assert market.as_("sun").call("GET", f"/blocks/{NOON}")["standing_order_count"] is None
    market.as_("sun").call("GET", f"/blocks/{NOON}/book", expect=403)
    before = market.call("GET", f"/blocks/{NOON}/book")
    assert before["bids"] == [{"price_per_kwh": "0.200000", "quantity_kwh": 4.5, "order_count": 2}]
    monkeypatch.setattr(previews, "MOST_MADE_ORDERS", 1)
    assert holdings() == [1, None, 0.5, 0]
    market.clear()
    assert market.call("GET", f"/blocks/{NOON}/book") == before


def test_one_whose_last_block_was_cleared_first_can_be_cancelled_while_others_are_open(market):
    window = {"start": NOON, "end": later(NOON, hours=2), "power_kw": 1}
    first, second = (standing(market, name, "buy", "0.20", **window) for name in ("pump", "oven"))
    contract = f"/standing-contracts/{standing_contract(market, 'sun', 'pump', **window)['id']}"
    market.clear(later(NOON, hours=1))
    market.as_("sun").call("DELETE", contract, expect=403)
    market.call("DELETE", contract)
    market.call("DELETE", f"/standing-orders/{first['id']}")
    assert market.clear()["blocks"][0]["trade_count"] == 0
    assert book(market) == [("oven", "buy", 1)]
    market.call("DELETE", f"/standing-orders/{second['id']}", expect=409)


@pytest.mark.parametrize("minutes", [None, 0])
def test_blocks_that_a_moved_gate_opens_again_take_the_latest_terms(operator, database, minutes):
    market, start = operator.open_market(), later(this_hour(), hours=3)
    cancelled, changed = (
        standing(market, one, "buy", "0.20", power_kw=1, start=start) for one in ("pump", "oven")
    )
    with database.transaction() as db:  # no worker clears what this closes
        db.execute(text("UPDATE markets SET gate_closure_minutes = 360 WHERE id = :id"), {"id": market.id})
    market.call("DELETE", f"/standing-orders/{cancelled['id']}")
    market.call("PATCH", f"/standing-orders/{changed['id']}", {"power_kw": 2})
    assert market.as_("sun").call("GET", f"/blocks/{start}/book")["bids"][0]["order_count"] == 2
    market.call("PATCH", "", {"gate_closure_minutes": minutes})
    market.clear(start)
    assert book(market, start) == [("oven", "buy", 2)]


def test_what_a_standing_power_traded_is_not_in_the_baseline_again(operator):
    market = operator.open_market(default_baseline="forecast")
    standing(market, "sun", "sell", "0.10", power_kw=2, unfilled="grid")
    pump = standing(market, "pump", "buy", "0.20", power_kw=2)
    market.clear()
    put_readings(market, [("pump", NOON, 2.5, 0), ("sun", NOON, 0, 3)])
    (block,) = market.clear(later(NOON, days=1))["blocks"]
    assert (block["load_kwh"], block["generation_kwh"]) == (2.5, 3)
    market.call("DELETE", f"/standing-orders/{pump['id']}")
    assert market.as_("pump").rows("/forecasts", day="2030-06-05")[0]["import_kwh"] == 2.5
    market.call("DELETE", "/forecasts", expect=422)
