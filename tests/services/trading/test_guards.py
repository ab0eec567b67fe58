"""Bounds on prices and quantities, default caps, a key's quotas, and cancelling in bulk."""

from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import text

from tests.support.client import NOON, later, places


@pytest.fixture
def guarded(operator):
    bounds = {"min_price_per_kwh": 0, "max_price_per_kwh": 1, "min_quantity_kwh": 0.01}
    return operator.open_market(**bounds, default_max_load_kw=5, default_max_generation_kw=3)


@pytest.mark.parametrize(
    ("kwh", "price", "field", "code"),
    [
        (1, 25, "price_per_kwh", "price_out_of_range"),
        (1, "-0.000001", "price_per_kwh", "price_out_of_range"),
        (0.009999, 0.25, "quantity_kwh", "quantity_too_small"),
    ],
)
def test_the_bounds_hold_on_every_way_in(guarded, kwh, price, field, code):
    order = guarded.order("pump", "buy", 0.01, 1)
    change = {"quantity_kwh": kwh, "price_per_kwh": price}
    for problem in (
        guarded.as_("pump").order("pump", "buy", kwh, price, expect=422),
        guarded.contract("sun", "pump", kwh, price, expect=422),
        guarded.call("PATCH", f"/orders/{order['id']}", change, expect=422),
    ):
        assert (places(problem), problem["code"]) == ([("body", field)], code)
    assert guarded.rows("/orders") == [order]


def test_bounds_that_admit_no_price_are_refused(guarded):
    problem = guarded.call("PATCH", "", {"min_price_per_kwh": 2}, expect=422)
    assert places(problem) == [("body", "min_price_per_kwh")]


def test_a_default_cap_stands_in_for_a_missing_one_only(guarded):
    guarded.call("PATCH", f"/participants/{guarded.id_of('oven')}", {"max_load_kw": 8})
    guarded.order("oven", "buy", 8, 0.2)
    guarded.order("pump", "buy", 5, 0.2)
    assert guarded.order("pump", "buy", 0.01, 0.2, expect=409)["code"] == "cap_exceeded"
    assert guarded.order("sun", "sell", 3.01, 0.1, expect=409)["code"] == "cap_exceeded"
    assert guarded.order("pump", "sell", 1, 0.1, expect=409)["code"] == "self_trade"


def test_a_day_ahead_gate_closes_single_orders_and_batches_alike(operator):
    market = operator.open_market(day_ahead_gate="00:00")
    midnight = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    tomorrow, far = ((midnight + timedelta(days=days, hours=23)).isoformat() for days in (1, 3))
    assert market.order("sun", "sell", 1, 0.1, tomorrow, expect=409)["code"] == "block_closed"
    market.call(
        "POST", "/orders/batch", {"items": [market.order_body("sun", "sell", 1, 0.1, tomorrow)]}, expect=409
    )
    market.order("sun", "sell", 1, 0.1, far)
    assert places(market.call("PATCH", "", {"gate_closure_minutes": 5}, expect=422)) == [
        ("body", "day_ahead_gate")
    ]


def test_a_key_has_only_so_much_open_over_all_blocks(market, service, monkeypatch):
    monkeypatch.setattr(service.app.state.settings, "max_open_per_key", 4)
    sun = market.as_("sun")
    for hour in range(3):
        sun.order("sun", "sell", 1, 0.1, later(NOON, hours=hour))
    sun.contract("sun", "pump", 1, 0.1, later(NOON, hours=3))
    assert (
        sun.order("sun", "sell", 1, 0.1, later(NOON, hours=9), expect=429)["code"] == "too_many_open_orders"
    )
    sun.contract("sun", "pump", 1, 0.1, later(NOON, hours=9), expect=429)
    market.as_("pump").order("pump", "buy", 1, 0.01)  # an offer to it uses none of its own share
    market.clear()
    sun.order("sun", "sell", 1, 0.1, later(NOON, hours=9))
    sun.order("sun", "sell", 1, 0.1, later(NOON, hours=9), expect=429)
    market.order("sun", "sell", 1, 0.1, later(NOON, hours=9))  # the operator has no such limit


def test_a_range_is_cancelled_for_one_participant_or_for_all(market):
    for hour in range(4):
        market.pair(start=later(NOON, hours=hour))
    market.clear()
    first_three = {"start": NOON, "end": later(NOON, hours=3)}
    market.as_("sun").call("POST", "/orders/cancel", first_three | {"participant": "pump"}, expect=403)
    market.call("POST", "/orders/cancel", {}, expect=422)
    market.call("POST", "/orders/cancel", first_three | {"participant": "nobody"}, expect=422)
    market.call("POST", "/orders/cancel", first_three | {"participant_id": ""}, expect=422)
    assert market.as_("sun").call("POST", "/orders/cancel", first_three) == {"cancelled": 2}
    assert market.call("POST", "/orders/cancel", first_three | {"participant": "sun"}) == {"cancelled": 0}
    assert market.call("POST", "/orders/cancel", {"day": NOON[:10], "side": "buy"}) == {"cancelled": 3}
    assert [order["side"] for order in market.rows("/orders", status="open")] == ["sell"]
    assert [len(entry["subject_ids"]) for entry in market.rows("/audit", action="order.cancelled")] == [2, 3]


def test_orders_past_their_gate_stay_in_their_clearing(market, database):
    soon = (datetime.now(UTC) + timedelta(days=2)).replace(minute=0, second=0, microsecond=0).isoformat()
    kept, _ = market.order("sun", "sell", 1, 0.1, soon), market.order("sun", "sell", 1, 0.1)
    with database.autocommit() as db:  # behind the worker's back, so that the block is closed and not cleared
        db.execute(text("UPDATE markets SET gate_closure_minutes = 10080 WHERE id = :id"), {"id": market.id})
    assert market.call("POST", "/orders/cancel", {"start": soon}) == {"cancelled": 1}
    assert market.rows("/orders", status="open") == [kept]
