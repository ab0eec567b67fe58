"""Requests that wait, for a lock or for their twin, keep nobody else waiting."""

import json
import threading
import uuid
from contextlib import contextmanager

import psycopg
import pytest

from app.api import lanes, twins
from app.api.shares import MEBIBYTE, REQUESTS
from app.services.access.keys import hash_key
from app.services.clearing.solver import tasks
from tests.api.raw import refusal
from tests.support.client import NOON, later
from tests.support.servers import wait_for

AN_HOUR = {"start": NOON, "end": later(NOON, hours=1)}


def under_way(runtime):
    return sum(count for (_, share), count in list(runtime.shares.held.items()) if share is REQUESTS)


@contextmanager
def locked(service, market, name):
    """The participant's orders wait meanwhile, each in a transaction."""
    with psycopg.connect(service.database_url) as holder:
        holder.execute("SELECT FROM participants WHERE id = %s FOR NO KEY UPDATE", [market.id_of(name)])
        yield lambda: holder.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount


def large_batch(market, name):
    return json.dumps({"items": [market.order_body(name, "sell", 1, 1)]}).encode() + b" " * MEBIBYTE


def test_one_keys_orders_and_batches_leave_room_in_every_lane(service, operator, market, runtime, sockets):
    other, sun, order = operator.open_market(), market.as_("sun"), market.order_body("sun", "sell", 1, 1)
    bodies = [
        ("/orders", order),
        ("/orders/batch", {"items": [order]}),
        ("/orders/batch", large_batch(market, "sun")),
    ]
    with locked(service, market, "sun") as waiting:
        sent = [sockets.send(sun, "POST", *request) for request in bodies for _ in range(16)]
        wait_for(lambda: under_way(runtime) == 48 and waiting() >= 4)
        market.as_("pump").order("pump", "buy", 1, 1)
        market.as_("pump").call("POST", "/orders/batch", {"items": [market.order_body("pump", "buy", 1, 1)]})
        other.read_meter("sun", 1, 0)
        other.call("POST", "/orders/batch", content=large_batch(other, "sun"))
        assert sun.rows("/orders") == []
        assert waiting() == 4
    assert {sockets.reply(connection).status for connection in sent} == {201}


def test_a_turn_is_awaited_for_a_bounded_time(service, market, sockets, monkeypatch):
    monkeypatch.setattr(lanes, "LONGEST_WAIT_SECONDS", 0.1)
    sun, batch = market.as_("sun"), {"items": [market.order_body("sun", "sell", 1, 1)]}
    with locked(service, market, "sun") as waiting:
        first = sockets.send(sun, "POST", "/orders/batch", batch)
        wait_for(waiting)
        assert sun.call("POST", "/orders/batch", batch, expect=503)["code"] == "service_busy"
    assert sockets.reply(first).status == 201
    assert len(market.rows("/orders")) == 1


def test_a_client_that_left_before_its_turn_is_not_served(service, market, runtime, sockets):
    sun, batch = market.as_("sun"), {"items": [market.order_body("sun", "sell", 1, 1)]}
    with locked(service, market, "sun") as waiting:
        sockets.send(sun, "POST", "/orders/batch", batch)
        wait_for(waiting)
        gone = sockets.send(sun, "POST", "/orders/batch", batch)
        wait_for(lambda: under_way(runtime) == 2)
        gone.close()
        sun.rows("/orders")
    wait_for(lambda: not under_way(runtime))
    assert len(market.rows("/orders")) == 1


@pytest.fixture
def slow_solver(market, monkeypatch):
    """This market's solves wait until `go` is set."""
    solves, go = [], threading.Event()

    def slowed(task):
        def run(database, market_id, *rest, **options):
            if market_id == market.id:
                solves.append(task)
                go.wait(60)
            return task(database, market_id, *rest, **options)

        return run

    for name in ("clear", "dry_run"):
        monkeypatch.setattr(tasks, name, slowed(getattr(tasks, name)))
    yield solves, go
    go.set()


@pytest.mark.parametrize("dry_run", [False, True])
def test_retries_of_a_slow_clearing_hold_no_lane_and_no_transaction(
    service, operator, market, runtime, sockets, slow_solver, dry_run
):
    (solves, go), once = slow_solver, {"Idempotency-Key": str(uuid.uuid4())}
    sent = [
        sockets.send(market, "POST", "/clearings", AN_HOUR | {"dry_run": dry_run}, once) for _ in range(6)
    ]
    wait_for(lambda: solves and under_way(runtime) == 6)
    sent.append(sockets.send(market, "POST", "/clearings", AN_HOUR | {"dry_run": dry_run}, once))
    wait_for(lambda: under_way(runtime) == 7)
    sent.pop().close()
    wait_for(lambda: under_way(runtime) == 6, seconds=10)
    assert operator.open_market().clear()["status"] == "done"
    with psycopg.connect(service.database_url, autocommit=True) as db:
        idle = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND state ~ 'in transaction'"
        wait_for(lambda: not db.execute(idle).rowcount, seconds=10)
    go.set()
    replies = [sockets.reply(connection) for connection in sent]
    assert [reply.status for reply in replies] == [200] * 6
    assert len({reply.read() for reply in replies}) == len(solves) == 1
    assert sum("Idempotent-Replayed" in reply.headers for reply in replies) == 5


def test_a_retry_waits_for_a_bounded_time(market, sockets, slow_solver, monkeypatch):
    monkeypatch.setattr(twins, "LONGEST_WAIT_SECONDS", 0.1)
    (solves, go), once = slow_solver, {"Idempotency-Key": str(uuid.uuid4())}
    first = sockets.send(market, "POST", "/clearings", AN_HOUR, once)
    wait_for(lambda: solves)
    retry = sockets.reply(sockets.send(market, "POST", "/clearings", AN_HOUR, once))
    assert (*refusal(retry), retry.headers["Retry-After"]) == (503, "request_in_progress", "2")
    go.set()
    assert json.loads(sockets.reply(first).read()) == market.clear(headers=once)


def test_a_retry_takes_over_from_a_process_that_died(service, market):
    key = str(uuid.uuid4())
    with psycopg.connect(service.database_url) as db:
        left_behind = "INSERT INTO request_claims VALUES ('operator', %s, %s, now() + interval '0.3 s')"
        db.execute(left_behind, [hash_key(key), key])
    assert market.clear(headers={"Idempotency-Key": key})["status"] == "done"


def test_a_queued_clearing_is_replayed_with_its_location(market):
    headers = {"Idempotency-Key": str(uuid.uuid4()), "Prefer": "respond-async"}
    first, again = (market.request("POST", "/clearings", json=AN_HOUR, headers=headers) for _ in range(2))
    assert (
        first.headers["Location"]
        == again.headers["Location"]
        == f"{market.path}/clearings/{first.json()['id']}"
    )
    assert (again.status_code, again.headers["Idempotent-Replayed"]) == (202, "true")
