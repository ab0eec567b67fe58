import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from select import select

from app.schemas.events import PAYLOADS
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


def test_a_stream_that_drops_before_its_first_event_can_be_resumed(market, sockets):
    market.clear(later(NOON, hours=-1))
    stream = sockets.reply(sockets.send(market.as_("sun"), "GET", "/events"))
    assert [stream.readline() for _ in range(3)] == [b": connected\n", b"id: 1\n", b"\n"]
    sockets.close()
    market.clear()
    with following(market.as_("sun"), 1) as events:
        assert next(events)[2]["block_start"] == NOON


def test_pings_go_on_while_others_make_news(market, sockets, monkeypatch):
    monkeypatch.setattr("fastapi.routing._PING_INTERVAL", 0.5)
    connection = sockets.send(market.as_("oven"), "GET", "/events")
    heard = b""
    for _ in range(1000):
        market.contract("sun", "pump", 1, "0.1")
        heard += connection.recv(4096) if select([connection], [], [], 0.02)[0] else b""
        if b": ping" in heard:
            break
    assert b": ping" in heard
    assert b"contract" not in heard


def test_a_long_history_comes_whole_and_in_order(market, monkeypatch):
    monkeypatch.setattr("app.api.routes.events._EVENTS_PER_READ", 2)
    for buyer in ("pump", "oven", "oven", "pump", "pump", "oven", "pump", "pump", "oven"):
        market.contract("sun", buyer, 1, "0.1")
    assert [event_id for event_id, *_ in history(market.as_("pump"))] == [1, 4, 5, 7, 8]


def test_events_carry_what_the_document_says(market):
    offer = market.as_("sun").contract("sun", "pump", 1, "0.1")
    market.call("DELETE", f"/contracts/{offer['id']}")
    market.contract("sun", "pump", 1, "0.1")
    market.clear()
    events = history(market)
    assert len({kind for _, kind, _ in events}) == 4
    for _, kind, data in events:
        assert PAYLOADS[kind].model_validate(data).model_dump(mode="json") == data
