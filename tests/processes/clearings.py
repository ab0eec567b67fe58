"""Catching a clearing in the middle, and checking that it ends whole."""

import signal
from contextlib import contextmanager, suppress

import psutil
import psycopg

from tests.support.client import NOON, later
from tests.support.servers import wait_for

HOURS = 5


def fill(market):
    return [order["id"] for hour in range(HOURS) for order in market.pair(start=later(NOON, hours=hour))]


@contextmanager
def clearing_caught_half_way(market, database_url):
    """It has written its blocks, trades and schedules, and waits for the ledger. Yields its id."""
    holder = psycopg.connect(database_url)
    holder.execute("LOCK TABLE ledger_entries IN SHARE MODE")
    clearing = market.clear(hours=HOURS, headers={"Prefer": "respond-async"}, expect=202)
    waiting = "SELECT 1 FROM pg_locks WHERE relation = 'ledger_entries'::regclass AND NOT granted"
    wait_for(lambda: holder.execute(waiting).fetchone())
    try:
        yield clearing["id"]
    finally:
        holder.close()


def assert_it_finishes_whole(market, clearing_id, acknowledged):
    def is_done():
        return market.request("GET", f"/clearings/{clearing_id}").json()["status"] == "done"

    wait_for(is_done, seconds=60)
    orders = market.rows("/orders", end=later(NOON, hours=HOURS))
    assert [(order["id"], order["status"]) for order in orders] == [(one, "filled") for one in acknowledged]
    counts = [len(market.rows(path)) for path in ("/blocks", "/trades", "/schedules", "/ledger")]
    assert counts == [HOURS, HOURS, 2 * HOURS, 2 * HOURS]


@contextmanager
def frozen(processes):
    def send(number):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    send(signal.SIGSTOP)
    try:
        yield
    finally:
        send(signal.SIGCONT)


def sql(url, *statements):
    """The rows of the last statement."""
    with psycopg.connect(url, autocommit=True, options="-c default_transaction_read_only=off") as connection:
        cursor = [connection.execute(statement) for statement in statements][-1]
        return cursor.fetchall() if cursor.description else None


def warnings_of(operator):
    return [one["cause"] for one in operator.call("GET", "/health").get("warnings", [])]


def metric(operator, name):
    lines = (line.rpartition(" ") for line in operator.get("/metrics").text.splitlines())
    return next((float(value) for series, _, value in lines if series == f"gridclear_{name}"), 0)
