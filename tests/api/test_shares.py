"""A key that takes all that it can leaves the service to the others."""

from app.api import access, bodies, delivery, lists
from app.api.shares import MEBIBYTE, REPLIES, REQUESTS, UPLOADS, Holder
from tests.api.raw import refusal
from tests.support.client import NOON, later
from tests.support.servers import wait_for

A_YEAR_OF_BLOCKS = f"/blocks?start={NOON}&end={later(NOON, days=365)}"


def held(runtime, market, share):
    return runtime.shares.held[Holder(market.id, market.id_of("sun")), share]


def test_streams_past_a_keys_share_are_refused_and_hold_no_open_file(market, sockets):
    sun = market.as_("sun")
    assert {sockets.reply(sockets.send(sun, "GET", "/events")).status for _ in range(32)} == {200}
    for _ in range(20):
        connection = sockets.send(sun, "GET", "/events")
        assert refusal(sockets.reply(connection)) == (429, "too_many_streams")
        assert connection.recv(1) == b""
    assert sockets.reply(sockets.send(market.as_("pump"), "GET", "/events")).status == 200
    sockets.close()
    wait_for(lambda: sun.request("GET", "/events?follow=false").is_success)


def test_all_keys_together_have_a_limit_on_streams(market, runtime, sockets, monkeypatch):
    wait_for(lambda: not runtime.shares.held)
    monkeypatch.setattr(runtime.shares, "most_streams", 2)
    replies = [sockets.reply(sockets.send(market.as_(name), "GET", "/events")) for name in market.members]
    assert [reply.status for reply in replies[:2]] == [200, 200]
    assert refusal(replies[2]) == (503, "service_busy")


def test_bodies_that_never_come_use_up_only_their_own_keys_requests(market, runtime, sockets):
    for _ in range(300):
        sockets.send(market.as_("sun"), "POST", "/orders", headers={"Content-Length": 10})
    wait_for(lambda: held(runtime, market, REQUESTS) == 300)
    reply = market.as_("sun").request("GET", "/orders")
    assert (reply.json()["code"], reply.headers["Retry-After"]) == ("too_many_requests_at_once", "1")
    market.as_("pump").order("pump", "buy", 1, 1)
    sockets.close()
    wait_for(lambda: not runtime.shares.held)


def test_uploads_are_counted_whether_or_not_they_declare_their_size(market, runtime, sockets):
    sun = market.as_("sun")
    for size in (64 * MEBIBYTE, 63 * MEBIBYTE):
        sockets.send(sun, "POST", "/orders/batch", headers={"Content-Length": size})
    wait_for(lambda: held(runtime, market, UPLOADS) == 127 * MEBIBYTE)
    declared = sockets.send(sun, "POST", "/orders/batch", headers={"Content-Length": 2 * MEBIBYTE})
    assert refusal(sockets.reply(declared)) == (429, "too_much_uploading")
    chunked = sun.call("POST", "/orders/batch", content=iter([b" " * MEBIBYTE] * 2), expect=429)
    assert chunked["code"] == "too_much_uploading"
    sun.order("sun", "sell", 1, 1)


def test_a_body_that_stops_is_given_up(market, sockets, monkeypatch):
    monkeypatch.setattr(bodies, "LONGEST_SILENCE_SECONDS", 0.1)
    connection = sockets.send(market, "POST", "/orders", b"{", {"Content-Length": 10})
    assert refusal(sockets.reply(connection)) == (408, "body_timed_out")
    assert connection.recv(1) == b""


def test_replies_that_are_never_read_are_limited(market, sockets, monkeypatch):
    for module in (access, delivery):
        monkeypatch.setattr(module, "REPLIES", REPLIES._replace(of_participant=8))
    for _ in range(5):
        reply = sockets.reply(sockets.send(market.as_("sun"), "GET", f"{A_YEAR_OF_BLOCKS}&limit=10000"))
        if reply.status != 200:
            break
    assert refusal(reply) == (429, "too_much_unread")
    market.as_("pump").call("GET", "/orders")


def test_a_reply_that_is_never_read_is_given_up(market, runtime, sockets, monkeypatch):
    monkeypatch.setattr(delivery, "LONGEST_STALL_SECONDS", 0.1)
    reply = sockets.reply(sockets.send(market.as_("sun"), "GET", f"{A_YEAR_OF_BLOCKS}&limit=10000"))
    wait_for(lambda: not held(runtime, market, REQUESTS))
    assert len(reply.fp.read()) < int(reply.headers["Content-Length"])


def test_exports_are_limited_and_end_with_their_readers(market, runtime, sockets, monkeypatch):
    monkeypatch.setattr(lists, "_EXPORT_PAGE_ROWS", 1)
    path = f"{A_YEAR_OF_BLOCKS}&format=csv"
    replies = [sockets.reply(sockets.send(market.as_("sun"), "GET", path)) for _ in range(17)]
    assert refusal(replies.pop()) == (429, "too_many_exports")
    assert {reply.status for reply in replies} == {200}
    assert len(market.as_("pump").request("GET", "/blocks?day=2030-06-03&format=csv").text.splitlines()) == 25
    sockets.close()
    wait_for(lambda: not runtime.shares.held)


def test_a_key_that_has_written_its_days_share_can_still_read_and_cancel(
    market, runtime, database, monkeypatch
):
    monkeypatch.setattr(runtime.settings, "max_writes_per_day", 10)
    sun, item = market.as_("sun"), market.order_body("sun", "sell", 1, 1)
    placed = sun.call("POST", "/orders/batch", {"items": [item] * 6})["items"]
    assert sun.call("POST", "/orders/batch", {"items": [item] * 3}, expect=429)["code"] == "too_many_writes"
    statuses = [sun.request("POST", "/orders", json=item).status_code for _ in range(3)]
    assert statuses == [201, 201, 429]
    sun.call("DELETE", f"/orders/{placed[0]['id']}")
    assert sun.call("POST", "/orders/cancel", {"day": "2030-06-03"})["cancelled"] == 7
    market.as_("pump").order("pump", "buy", 1, 1)
    market.call("POST", "/orders/batch", {"items": [item] * 20})
    with database.transaction() as db:
        db.exec_driver_sql("UPDATE request_counts SET day = day - 1")
    sun.call("POST", "/orders", item)
