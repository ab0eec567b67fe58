import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.api.examples import operations_of, run_examples
from tests.support.client import places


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


def test_every_post_gives_its_first_reply_again(operator):
    def send_twice(method, url, **options):
        headers = {"Idempotency-Key": str(uuid.uuid4())}
        first = operator.request(method, url, headers=headers, **options)
        if method == "post" and first.is_success:
            again = operator.request(method, url, headers=headers, **options)
            assert (again.status_code, again.text) == (first.status_code, first.text), url
            assert again.headers["idempotent-replayed"] == "true"
        return first

    _, replies = run_examples(operator, send_twice)
    operations = operations_of(operator.call("GET", "/openapi.json"))
    assert set(replies) >= {name for name, (method, *_) in operations.items() if method == "post"}


@pytest.mark.parametrize(
    ("path", "options"),
    [
        ("/v1/networks", {"json": {"name": "n", "builtin": "cigre_lv"}}),
        ("{m}/participants/batch", {"content": "name,bus\nq,1", "headers": {"Content-Type": "text/csv"}}),
    ],
)
def test_a_body_in_another_form_is_replayed_too(operator, market, once, path, options):
    options = options | {"headers": options.get("headers", {}) | once}
    first, again = (operator.post(path.format(m=market.path), **options) for _ in range(2))
    assert (first.status_code, again.text, again.headers["idempotent-replayed"]) == (201, first.text, "true")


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
