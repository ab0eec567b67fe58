"""Requests that race each other through two API processes."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psycopg
import pytest

from tests.support.client import NOON, later
from tests.support.processes import Installation
from tests.support.servers import create_database, wait_for


@pytest.fixture(scope="module")
def site(postgres, tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("races"), create_database(postgres)
    site = Installation(folder, DATABASE_URL=url, GRIDCLEAR_SOLVER_PROCESSES=2)
    api = site.serve("--workers", "2")
    wait_for(lambda: api.output().count("startup complete") == 2)
    yield site
    site.close()


@pytest.fixture
def market(site):
    return site.operator.open_market(retail_price_per_kwh="0.3")


def together(*calls):
    with ThreadPoolExecutor(len(calls)) as pool:
        return [future.result() for future in [pool.submit(call) for call in calls]]


def post_order(market, *terms):
    return lambda: market.request("POST", "/orders", json=market.order_body(*terms)).status_code


@pytest.mark.parametrize("seed", range(4))
def test_what_races_a_clearing_is_in_it_or_refused(market, seed):
    market.join({f"buyer {number}": 12 for number in range(6)})
    market.order("sun", "sell", 10_000, "0.01")
    acknowledged, under_way = {}, threading.Barrier(7)

    def trade_until_refused(name):
        chance, mine = random.Random(f"{seed} {name}"), []
        for step in range(2000):
            if step == 3:
                under_way.wait(60)
            kwh, action = (
                chance.randint(1, 9) / 1000,
                chance.choice(["POST", "POST", "PATCH", "DELETE"]) if mine else "POST",
            )
            if action == "POST":
                reply = market.request("POST", "/orders", json=market.order_body(name, "buy", kwh, "0.2"))
            else:
                body = {"quantity_kwh": kwh} if action == "PATCH" else None
                reply = market.request(action, f"/orders/{mine.pop()}", json=body)
            if reply.status_code == 409:
                return
            order = reply.raise_for_status().json()
            acknowledged[order["id"]] = order["quantity_kwh"] if order["status"] == "open" else None
            mine += [order["id"]] * (order["status"] == "open")
        pytest.fail("the block never closed")

    def clear():
        under_way.wait(60)
        time.sleep(seed / 100)
        market.clear()

    together(
        clear, *(lambda name=name: trade_until_refused(name) for name in market.members if "buyer" in name)
    )
    traded = {trade["buy_order_id"]: trade["matched_kwh"] for trade in market.rows("/trades")}
    assert traded == {order_id: kwh for order_id, kwh in acknowledged.items() if kwh}
    assert len(market.rows("/orders")) == len(acknowledged) + 1


def test_a_batch_for_very_many_blocks_is_in_their_clearing_or_refused(market):
    items = [market.order_body("sun", "sell", 1, "0.1", later(NOON, hours=hour)) for hour in range(400)]
    together(*[lambda: market.request("POST", "/orders/batch", json={"items": items})] * 5, market.clear)
    assert market.rows("/orders", end=later(NOON, hours=1), status="open") == []


def test_two_clearings_of_a_block_give_one_result(market):
    market.pair()
    first, *others = together(*[market.clear] * 6)
    assert all(other["blocks"] == first["blocks"] for other in others)
    assert (len(market.rows("/trades")), len(market.rows("/ledger"))) == (1, 2)


def test_overlapping_ranges_that_solvers_share_clear_each_block_once(market):
    starts = [later(NOON, hours=hour) for hour in range(12)]
    terms = [("sun", "sell", 0.01, "0.1"), ("oven", "buy", 0.01, "0.2")] * 150
    market.call("POST", "/orders/batch", {"items": [market.order_body(*t, s) for s in starts for t in terms]})

    def clear(first, last, **options):
        span = {"start": later(NOON, hours=first), "end": later(NOON, hours=last)}
        return market.call("POST", "/clearings", span | options)["blocks"]

    assert [block["block_start"] for block in clear(0, 12, dry_run=True)] == starts
    whole, early, late = together(lambda: clear(0, 12), lambda: clear(0, 8), lambda: clear(3, 12))
    assert (early, late) == (whole[:8], whole[3:])
    assert [block["cleared_kwh"] for block in whole] == [1.5] * 12
    assert len(market.rows("/ledger", limit=10_000)) == 12 * 300
    assert len({block["cleared_at"] for block in whole}) > 1


def test_a_cap_holds(market):
    market.call("PATCH", f"/participants/{market.id_of('sun')}", {"max_generation_kw": 5})
    assert Counter(together(*[post_order(market, "sun", "sell", 1, "0.1")] * 20)) == {201: 5, 409: 15}


def test_nobody_comes_to_cross_their_own_order(market):
    for hour in range(10):
        start = later(NOON, hours=hour)
        together(*[post_order(market, "sun", side, 1, "0.1", start) for side in ("buy", "sell") * 3])
        assert len({order["side"] for order in market.rows("/orders", start=start)}) == 1


def test_retries_through_different_processes_happen_once(market):
    def retry():
        return market.call(
            "POST", "/participants", {"name": "new", "bus": 1}, headers={"Idempotency-Key": market.id}
        )

    assert len({reply["api_key"] for reply in together(*[retry] * 12)}) == 1
    assert len(market.rows("/participants")) == 4


def test_a_reading_that_races_its_clearing_is_settled_once(market):
    for hour in range(8):
        start = later(NOON, hours=hour)
        together(
            lambda start=start: market.clear(start),
            *[lambda start=start: market.read_meter("oven", 1, 0, start)] * 2,
        )
    assert [entry["amount"] for entry in market.rows("/ledger", account="grid")] == ["0.300000"] * 8


def test_metrics_are_summed_over_the_processes(site):
    together(*[lambda: site.operator.call("GET", "/v1/me")] * 20)
    line = 'gridclear_requests_total{method="GET",route="/v1/me",status="200"} 20.0'
    assert wait_for(lambda: line in site.operator.get("/metrics").text, seconds=5)


def test_a_participant_moves_only_between_clearings(site, market):
    url = site.environment["DATABASE_URL"]
    market.pair()
    market.contract("sun", "pump", 1, "0.1")
    with ThreadPoolExecutor(2) as pool, psycopg.connect(url) as holder:
        waiting = partial(holder.execute, "SELECT 1 FROM pg_locks WHERE NOT granted")
        holder.execute("LOCK TABLE contracts")  # stops the clearing between its orders and its contracts
        pool.submit(market.clear)
        wait_for(lambda: waiting().rowcount)
        move = pool.submit(market.call, "PATCH", f"/participants/{market.id_of('pump')}", {"bus": 2})
        wait_for(lambda: move.done() or waiting().rowcount > 1)
    assert [trade["buyer_bus"] for trade in market.rows("/trades")] == [16, 16]
    assert move.result()["bus"] == 2
