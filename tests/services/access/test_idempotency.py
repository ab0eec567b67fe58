import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.client import NOON, later, places


@pytest.fixture
def once():
    return {"Idempotency-Key": str(uuid.uuid4())}


def test_retries_that_arrive_together_place_one_order(market, once):
    body = market.order_body("sun", "sell", 1, "0.1")
    with ThreadPoolExecutor(8) as pool:
        replies = list(
            pool.map(lambda _: market.request("POST", "/orders", json=body, headers=once), range(16))
        )
    assert {(reply.status_code, reply.text) for reply in replies} == {(201, replies[0].text)}
    assert sum("idempotent-replayed" not in reply.headers for reply in replies) == 1
    assert len(market.rows("/orders")) == 1


def test_every_post_gives_its_first_reply_again(operator, market):
    offer = market.as_("sun").contract("sun", "pump", 1, "0.1")
    order = market.order_body("sun", "sell", 1, "0.1")
    contract = {
        name: offer[name]
        for name in ("seller_id", "buyer_id", "block_start", "quantity_kwh", "price_per_kwh")
    }
    posts = {
        "/v1/networks": {"data": {"name": "n", "builtin": "cigre_lv"}, "files": {"file": ("", b"")}},
        "/v1/markets": {"json": {"name": "m", "network_id": operator.network()}},
        "{m}/participants": {"json": {"name": "p", "bus": 1}},
        "{m}/participants/batch": {"content": "name,bus\nq,1", "headers": {"Content-Type": "text/csv"}},
        "{m}/participants/{participant_id}/key": {},
        "{m}/orders": {"json": order},
        "{m}/orders/batch": {"json": {"items": [order]}},
        "{m}/contracts": {"json": contract},
        "{m}/contracts/batch": {"json": {"items": [contract]}},
        "{m}/contracts/{contract_id}/accept": {},
        "{m}/clearings": {"json": {"start": NOON, "end": later(NOON, hours=1)}},
    }
    documented = {
        path for path, methods in operator.call("GET", "/openapi.json")["paths"].items() if "post" in methods
    }
    assert {path.replace("{m}", "/v1/markets/{market_id}") for path in posts} == documented
    for path, options in posts.items():
        url = path.format(m=market.path, participant_id=market.id_of("oven"), contract_id=offer["id"])
        headers = options.get("headers", {}) | {"Idempotency-Key": str(uuid.uuid4())}
        first, again = (operator.post(url, **options | {"headers": headers}) for _ in range(2))
        assert first.is_success, first.text
        assert (again.status_code, again.text, again.headers["idempotent-replayed"]) == (
            first.status_code,
            first.text,
            "true",
        )


def test_the_same_key_with_another_body_is_refused(market, once):
    body = market.order_body("sun", "sell", 1, "0.1")
    first = market.call("POST", "/orders", body, headers=once)
    assert market.call("POST", "/orders", dict(reversed(body.items())), headers=once) == first
    problem = market.call("POST", "/orders", body | {"quantity_kwh": 2}, headers=once, expect=422)
    assert places(problem) == [("header", "Idempotency-Key")]


def test_each_caller_has_keys_of_its_own(market, once):
    body = market.order_body("sun", "buy", 1, "0.1", participant_id=None)
    owners = [
        market.as_(name).call("POST", "/orders", body, headers=once)["participant_id"]
        for name in ("pump", "oven")
    ]
    assert owners == [market.id_of("pump"), market.id_of("oven")]


def test_a_refusal_does_not_use_up_the_key(market, once):
    blocker = market.order("sun", "buy", 1, "0.5")
    body = market.order_body("sun", "sell", 1, "0.1")
    market.call("POST", "/orders", body, headers=once, expect=409)
    market.call("DELETE", f"/orders/{blocker['id']}")
    market.call("POST", "/orders", body, headers=once, expect=201)


def test_a_retry_is_answered_even_after_the_block_has_closed(market, once):
    body = market.order_body("sun", "sell", 1, "0.1")
    first = market.call("POST", "/orders", body, headers=once)
    market.clear()
    assert market.call("POST", "/orders", body, headers=once) == first
