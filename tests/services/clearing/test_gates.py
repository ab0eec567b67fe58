import json
import time
from datetime import datetime, timedelta
from threading import Event

import pytest
from sqlalchemy import text, update

from app.db.schema.markets import markets
from app.services.clearing import gates
from app.services.clearing.solver import tasks
from app.services.common.market import Market
from tests.support.client import later
from tests.support.servers import wait_for


@pytest.fixture
def gated(operator):
    return operator.open_market(block_minutes=5, gate_closure_minutes=30)


def test_a_block_closes_at_its_gate(gated):
    rules = gated.call("GET")
    start = rules["next_gate_block_start"]
    assert later(rules["next_gate_at"], minutes=30) == start
    gated.order("sun", "sell", 1, "0.1", later(start, minutes=5))
    closed = later(start, minutes=-5)
    assert (
        f"its gate was at {later(closed, minutes=-30)}"
        in gated.order("sun", "sell", 1, "0.1", closed, expect=409)["detail"]
    )
    assert gated.as_("sun").call("GET", f"/blocks/{closed}/book")["asks"] == []


def test_blocks_clear_by_themselves_once_their_gates_have_closed(gated):
    start = later(gated.call("GET")["next_gate_block_start"], minutes=10)
    sale, _ = gated.pair(start=start)
    gated.pair(start=later(start, minutes=30))
    gated.call("PATCH", body={"gate_closure_minutes": 45})
    gated.call("DELETE", f"/orders/{sale['id']}", expect=409)
    [trade] = wait_for(lambda: gated.rows("/trades"))
    assert trade["block_start"] == start
    assert gated.call("GET", f"/blocks/{later(start, minutes=30)}")["status"] == "open"


def test_missed_blocks_are_caught_up_once_each(gated, database):
    first_open = gated.call("GET")["next_gate_block_start"]
    since = datetime.fromisoformat(first_open) - timedelta(minutes=5 * 400)
    with database.transaction() as db:
        db.execute(update(markets).where(markets.c.id == gated.id).values(next_block_to_queue=since))
    wait_for(lambda: len(gated.rows("/blocks", end=first_open)) == 400)
    clearings = gated.rows("/clearings", end=first_open)
    assert [one["end"] for one in clearings[:-1]] == [one["start"] for one in clearings[1:]]
    assert {one["trigger"] for one in clearings} == {"gate"}


@pytest.mark.parametrize("path", ["/orders", "/orders/batch"])
def test_a_gate_that_is_set_while_an_order_is_on_its_way_refuses_it(market, path):
    order = market.order_body("sun", "sell", 1, "0.1", "2020-01-01T00:00:00Z")

    def slow_body():
        yield b" "
        time.sleep(0.3)  # for the service to look up the key and the market
        market.call("PATCH", body={"gate_closure_minutes": 15})
        yield json.dumps({"items": [order]} if "batch" in path else order).encode()

    market.call("POST", path, content=slow_body(), expect=409)


def test_a_long_clearing_keeps_no_gate_waiting(market, gated, monkeypatch):
    started, release, clear = Event(), Event(), tasks.clear

    def slow_for_one_market(database, market_id, starts):
        if market_id == market.id:
            started.set()
            release.wait(60)
        return clear(database, market_id, starts)

    monkeypatch.setattr(tasks, "clear", slow_for_one_market)
    market.clear(headers={"Prefer": "respond-async"}, expect=202)
    try:
        assert started.wait(30)
        gated.pair(start=later(gated.call("GET")["next_gate_block_start"], minutes=5))
        gated.call("PATCH", body={"gate_closure_minutes": 45})
        wait_for(lambda: gated.rows("/trades"), seconds=30)
    finally:
        release.set()


def test_without_its_gate_a_market_takes_orders_for_the_past_again(gated):
    assert gated.call("PATCH", body={"gate_closure_minutes": None})["next_gate_at"] is None
    gated.order("sun", "sell", 1, "0.1", "2020-01-01T00:00:00Z")


def test_a_failed_gate_is_tried_again_soon_however_many_outages_its_job_has_seen(
    gated, database, monkeypatch
):
    calls, clear = [], tasks.clear

    def failing_once(own_database, market_id, starts):
        if market_id == gated.id and start in starts:
            calls.append(starts)
            if [start] not in calls[:-1]:
                raise ZeroDivisionError
        return clear(own_database, market_id, starts)

    start = datetime.fromisoformat(later(gated.call("GET")["next_gate_block_start"], minutes=5))
    gated.pair(start=start.isoformat())
    monkeypatch.setattr(tasks, "clear", failing_once)
    with database.transaction() as db:
        db.execute(update(markets).where(markets.c.id == gated.id).values(gate_closure_minutes=45))
        market = Market.load(db, gated.id)
        gates.queue_up_to(db, market, db.scalar(text("SELECT now()")))
        db.execute(text("UPDATE procrastinate_jobs SET attempts = 20 WHERE status = 'todo'"))
    wait_for(lambda: gated.rows("/trades"), seconds=30)
    assert [start] in calls[:-1]
