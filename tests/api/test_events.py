import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice

from tests.support.client import NOON, later


def parse(lines):
    fields = {}
    for line in lines:
        name, _, value = line.partition(": ")
        fields[name] = value
        if not line and "data" in fields:
            yield int(fields["id"]), fields["event"], json.loads(fields.pop("data"))


@contextmanager
def following(market, last_id=None):
    headers = market.headers | ({} if last_id is None else {"Last-Event-ID": str(last_id)})
    with market.client.stream("GET", f"{market.path}/events", headers=headers) as reply:
        assert reply.headers["content-type"].startswith("text/event-stream")
        yield parse(reply.iter_lines())


def history(market):
    reply = market.request("GET", "/events", params={"follow": False}, headers={"Last-Event-ID": "0"})
    return list(parse(reply.iter_lines()))


def test_a_stream_starts_from_now_and_tells_of_a_clearing(market):
    market.clear(later(NOON, hours=-1))
    market.pair()
    with following(market.as_("oven")) as events:
        market.clear()
        _, kind, data = next(events)
    assert (kind, data["block_start"], data["cleared_kwh"]) == ("block_cleared", NOON, 2)


def test_a_contract_is_news_only_to_its_parties(market):
    offer = market.as_("sun").contract("sun", "pump", 1, "0.1")
    market.as_("pump").call("POST", f"/contracts/{offer['id']}/accept")
    market.clear()
    all_three = ["contract_offered", "contract_accepted", "block_cleared"]
    assert [kind for _, kind, _ in history(market.as_("pump"))] == all_three
    assert history(market) == history(market.as_("sun")) == history(market.as_("pump"))
    assert history(market)[0][2] == offer
    assert [kind for _, kind, _ in history(market.as_("oven"))] == ["block_cleared"]


def test_a_client_that_keeps_reconnecting_misses_nothing(market):
    market.join({f"seller {number}": 1 for number in range(6)})
    seen = []
    with ThreadPoolExecutor(6) as pool:
        made = pool.map(
            lambda i: market.as_(f"seller {i % 6}").contract(f"seller {i % 6}", "pump", 1, "0.1"), range(60)
        )
        while len(seen) < 60:
            with following(market.as_("pump"), seen[-1][0] if seen else 0) as events:
                seen += islice(events, 5)
    assert sorted(data["id"] for *_, data in seen) == sorted(contract["id"] for contract in made)


def test_a_revoked_key_gets_no_more_events(market):
    with following(market.as_("sun")) as events:
        market.call("DELETE", f"/participants/{market.id_of('sun')}/key")
        market.clear()
        assert list(events) == []
