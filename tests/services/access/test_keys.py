import json

import pytest
from sqlalchemy import text

from tests.support.client import NOON, Client
from tests.support.servers import OPERATOR_KEY, service_in_thread


def test_a_participant_acts_only_for_itself(market):
    sun = market.as_("sun")
    assert sun.order("sun", "sell", 1, "0.1", participant_id=None)["participant_id"] == market.id_of("sun")
    sun.order("pump", "buy", 1, "0.1", expect=403)
    sun.order("pump", "buy", 1, "0.1", participant_id=None, participant="pump", expect=403)
    for path in (
        "/orders",
        "/trades",
        "/schedules",
        "/ledger",
        "/statements",
        "/meter-readings",
        "/contracts",
    ):
        sun.call("GET", path, params={"participant_id": market.id_of("pump")}, expect=404)


def test_a_participant_sees_its_counterpartys_id_and_nothing_more(market):
    sale, purchase = market.pair()
    bound = {"bus": 16, "block_start": NOON, "load_kwh": 0, "generation_kwh": 0, "max_load_kwh": 1.25}
    market.call("PUT", "/baselines", {"items": [bound]})
    market.as_("sun").call("GET", f"/blocks/{NOON}/book", expect=403)
    market.clear()
    [sold], [bought] = market.as_("sun").rows("/trades"), market.as_("pump").rows("/trades")
    assert (sold["buyer_id"], sold["buyer_bus"], sold["buy_order_id"]) == (market.id_of("pump"), None, None)
    assert (sold["seller_bus"], sold["sell_order_id"]) == (12, sale["id"])
    assert (bought["seller_bus"], bought["sell_order_id"], bought["buy_order_id"]) == (
        None,
        None,
        purchase["id"],
    )
    assert [(why["kind"], why["element"]) for why in bought["limited_by"]] == [("bus_bound", "bus 16")]
    for row in (sold, market.as_("sun").rows("/orders")[0]):
        assert [(why["kind"], why["element"]) for why in row["limited_by"]] == [("bus_bound", "another bus")]
        assert "16" not in json.dumps(row["limited_by"])
    assert market.as_("sun").rows("/ledger", account=market.id_of("pump")) == []


@pytest.mark.parametrize(("matching", "path"), [("merit_order", "/trades"), ("grid_aware", "/orders")])
def test_a_voltage_names_its_bus_only_to_the_operator_and_to_those_at_it(operator, matching, path):
    market = operator.open_market(matching=matching)
    market.pair(200)
    market.clear()
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"bus": 2})

    def reasons(viewer):
        return {(why["element"], why["message"]) for row in viewer.rows(path) for why in row["limited_by"]}

    sentence = "Trading more would take the voltage at {} below its lower limit of 0.9 pu (208 V)."
    assert reasons(market) == reasons(market.as_("pump")) == {("bus 16", sentence.format("bus 16"))}
    assert reasons(market.as_("sun")) == {("another bus", sentence.format("another bus"))}


def test_me_says_whose_key_it_is(operator, market):
    assert operator.call("GET", "/v1/me")["role"] == "operator"
    me = operator.call("GET", "/v1/me", headers=market.as_("sun").headers)
    assert (me["role"], me["participant"]["name"], me["market"]["id"]) == ("participant", "sun", market.id)


def test_a_rotated_or_revoked_key_stops_working(market):
    old, path = market.as_("sun"), f"/participants/{market.id_of('sun')}/key"
    market.members["sun"] = old.call("POST", path, expect=201)
    old.call("GET", expect=401)
    market.as_("sun").call("GET")
    assert market.call("DELETE", path)["key_active"] is False
    market.as_("sun").call("GET", expect=401)


def test_no_key_is_stored_in_the_clear(market, database):
    made = market.call(
        "POST", "/participants", {"name": "n", "bus": 1}, headers={"Idempotency-Key": market.id}
    )
    assert "api_key" not in market.call("GET", f"/participants/{made['id']}")
    with database.autocommit() as db:
        for table in ("participants", "idempotent_replies", "audit_entries", "operator_keys"):
            for key in (made["api_key"], OPERATOR_KEY):
                found = "strpos(CAST(t AS text), :key) + strpos(CAST(t AS text), :hex) > 0"
                holding = f"SELECT count(*) FROM {table} t WHERE {found}"
                assert db.scalar(text(holding), {"key": key, "hex": key.encode().hex()}) == 0


@pytest.fixture(scope="module")
def strict(service):
    """A second API process on the same database, with low limits."""
    options = {"requests_per_minute": 5, "max_open_orders": 2, "metrics_key": "scraper", "run_worker": False}
    with (
        service_in_thread(service.database_url, cors_origins="https://app.example/", **options) as second,
        Client(second.url, OPERATOR_KEY) as client,
    ):
        yield client


def test_offers_count_against_the_limit_on_open_orders_of_their_maker_alone(strict):
    market = strict.open_market()
    market.order("sun", "sell", 1, "0.1")
    offer = market.as_("sun").contract("sun", "pump", 1, "0.1")
    market.as_("sun").contract("sun", "pump", 1, "0.1", expect=429)
    refusal = market.request("POST", "/orders", json=market.order_body("sun", "sell", 1, "0.1"))
    assert (refusal.status_code, refusal.headers.get("retry-after")) == (429, None)
    market.order("pump", "buy", 1, "0.2")
    market.order("pump", "buy", 1, "0.2")
    market.as_("pump").call("POST", f"/contracts/{offer['id']}/accept", expect=429)


def test_a_participants_key_has_a_rate_limit(strict):
    market = strict.open_market()
    replies = [market.as_("sun").request("GET") for _ in range(7)]
    assert [reply.status_code for reply in replies] == [200] * 5 + [429] * 2
    assert 1 <= int(replies[-1].headers["retry-after"]) <= 60
    market.as_("pump").call("GET")


def test_open_orders_in_a_block_are_limited(strict):
    market = strict.open_market()
    first, _ = (market.order("sun", "sell", 1, "0.1") for _ in range(2))
    assert "2 open orders" in market.order("sun", "sell", 1, "0.1", expect=429)["detail"]
    market.call("DELETE", f"/orders/{first['id']}")
    market.order("sun", "sell", 1, "0.1")


def test_only_listed_origins_may_call_from_a_browser(strict, operator):
    def allowed(client, origin):
        headers = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization",
        }
        return client.options("/v1/me", headers=headers).headers.get("access-control-allow-origin")

    assert allowed(strict, "https://app.example") == "https://app.example"
    assert allowed(strict, "https://other.example") is allowed(operator, "https://app.example") is None


def test_the_metrics_key_opens_metrics_and_nothing_else(strict):
    strict.open_market()
    scraper = {"Authorization": "Bearer scraper"}
    metrics = strict.get("/metrics", headers=scraper).text
    assert 'gridclear_requests_total{method="POST",route="/v1/markets",status="201"}' in metrics
    assert "gridclear_failed_blocks" in metrics
    strict.call("GET", "/v1/me", headers=scraper, expect=401)
