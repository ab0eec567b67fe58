"""Members come and go, and meters pass from one to the next."""

from tests.support.client import NOON, later, places

ONE, TWO = later(NOON, hours=1), later(NOON, hours=2)


def change(market, name, expect=None, **fields):
    return market.call("PATCH", f"/participants/{market.id_of(name)}", fields, expect=expect)


def test_a_leaver_loses_what_it_has_open_from_then_and_can_add_nothing(market):
    for start in (NOON, ONE, TWO):
        market.pair(start=start)
        market.contract("sun", "oven", 1, 0.1, start)
    market.as_("oven").contract("sun", "oven", 1, 0.1, ONE)
    market.clear(TWO)
    change(market, "sun", active_until=ONE)
    own = market.as_("sun")
    assert [order["status"] for order in own.rows("/orders")] == ["open", "cancelled", "filled"]
    assert [one["status"] for one in own.rows("/contracts")] == [
        "confirmed",
        "cancelled",
        "cancelled",
        "confirmed",
    ]
    assert own.order("sun", "sell", 1, 0.1, ONE, expect=409)["code"] == "participant_inactive"
    assert market.contract("sun", "pump", 1, 0.1, ONE, expect=409)["code"] == "participant_inactive"
    offer = market.as_("oven").contract("sun", "oven", 1, 0.1, ONE)  # a refusal would tell the neighbour
    assert own.call("POST", f"/contracts/{offer['id']}/accept", expect=409)["code"] == "participant_inactive"
    assert market.clear(ONE)["blocks"][0]["trade_count"] == 0


def test_a_newcomer_trades_from_its_first_block(market):
    change(market, "pump", active_from=ONE)
    market.order("pump", "buy", 1, 0.2, expect=409)
    market.order("pump", "buy", 1, 0.2, ONE)
    assert places(change(market, "pump", 422, active_until=ONE)) == [("body", "active_until")]
    assert places(change(market, "pump", 422, active_from=later(NOON, minutes=5))) == [
        ("body", "active_from")
    ]
    assert change(market, "pump", active_from=None)["active_from"] is None


def test_a_meter_is_one_participants_at_a_time(market):
    change(market, "sun", meter_ids=["DE001", "DE002"])
    newcomer = {"name": "Next", "bus": 12, "meter_ids": ["de001"], "active_from": ONE}
    assert market.call("POST", "/participants", newcomer, expect=409)["code"] == "meter_in_use"
    change(market, "sun", active_until=ONE)
    market.call("POST", "/participants", newcomer, expect=201)
    assert places(change(market, "sun", 409, active_until=TWO)) == [("body", "meter_ids")]
    twins = [{"name": name, "bus": 12, "meter_ids": "X1; X2"} for name in "ab"]
    problem = market.call("POST", "/participants/batch", {"items": twins}, expect=409)
    assert set(places(problem)) == {("body", "items", 1, "meter_ids")}


def test_only_a_participant_with_no_records_is_removed(market):
    market.order("sun", "sell", 1, 0.1)
    market.read_meter("pump", 1, 0)
    for name in ("sun", "pump"):
        assert (
            market.call("DELETE", f"/participants/{market.id_of(name)}", expect=409)["code"]
            == "participant_in_use"
        )
    market.call("DELETE", f"/participants/{market.id_of('oven')}")
    market.as_("oven").call("GET", expect=401)
    assert sorted(row["name"] for row in market.rows("/participants")) == ["pump", "sun"]
