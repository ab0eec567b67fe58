"""A PostgreSQL that is frozen, full, read-only, impatient or gone."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest

from app.db.embedded import embedded_postgres
from app.services.clearing.solver import blocks as solving
from tests.processes.clearings import (
    assert_it_finishes_whole,
    clearing_caught_half_way,
    fill,
    frozen,
    metric,
    sql,
    warnings_of,
)
from tests.support.client import NOON, Client, later
from tests.support.processes import is_healthy
from tests.support.servers import OPERATOR_KEY, service_in_thread, wait_for

QUEUED = {"Prefer": "respond-async"}


@pytest.fixture(scope="module")
def disk():
    """A small file system of its own, where this user may mount one."""
    folder = Path(tempfile.mkdtemp(prefix="gridclear-test-"))
    subprocess.run(f"mount -t tmpfs -o size=160m tmpfs {folder}", shell=True, capture_output=True)
    yield folder
    if folder.is_mount():
        subprocess.run(["umount", folder], check=True)
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def url(disk):
    with embedded_postgres(disk) as url:
        yield url


@pytest.fixture(scope="module")
def api(url):
    with service_in_thread(url) as service, Client(service.url, OPERATOR_KEY) as client:
        yield client


@pytest.fixture
def market(api):
    wait_for(lambda: is_healthy(str(api.base_url)), 10)
    return api.open_market()


@contextmanager
def database_set(api, url, setting):
    """Every session starts afresh with the setting. None is cut when it is lifted."""
    others = "FROM pg_stat_activity WHERE datname = 'gridclear' AND pid <> pg_backend_pid()"
    sql(url, f"ALTER DATABASE gridclear SET {setting}", f"SELECT pg_terminate_backend(pid) {others}")
    try:
        wait_for(lambda: sql(url, f"SELECT 1 {others} AND application_name ~ 'pulse$'"), 10)
        yield
    finally:
        sql(url, "ALTER DATABASE gridclear RESET ALL")


def test_a_frozen_database_is_503_within_five_seconds(api, url, market, caplog):
    with psycopg.connect(url) as connection:
        postmaster = psutil.Process(connection.info.backend_pid).parent()
    acknowledged = fill(market)
    with frozen([postmaster]), frozen(postmaster.children()):
        for path in (f"{market.path}/orders", "/health", "/v1/markets"):
            assert "does not answer" in api.call("GET", path, expect=503, timeout=5)["detail"]
        assert "gridclear_database_up 0.0" in api.get("/metrics", timeout=5).text
    wait_for(lambda: is_healthy(str(api.base_url)), 5)
    assert "The database does not answer" in caplog.text
    assert_it_finishes_whole(market, market.clear(hours=5, headers=QUEUED)["id"], acknowledged)


def test_a_read_only_database_is_read_and_says_why_it_is_not_written(api, url, market):
    market.pair()
    with database_set(api, url, "default_transaction_read_only = on"):
        assert "read-only" in api.call("GET", "/health", expect=503)["detail"]
        assert len(market.rows("/orders")) == 2
        assert len(market.as_("sun").rows("/orders")) == 1
        assert "read-only" in market.order("oven", "buy", 1, "0.1", expect=503)["detail"]
        assert "read-only" in market.clear(headers=QUEUED, expect=503)["detail"]
        assert "read-only" in market.clear(expect=503)["detail"]
        assert market.clear(dry_run=True)["blocks"][0]["cleared_kwh"] == 2
    assert metric(api, 'incidents_total{cause="database_read_only"}')
    wait_for(
        lambda: market.request("POST", "/clearings", json={"day": NOON[:10]}, headers=QUEUED).is_success, 5
    )
    wait_for(lambda: market.rows("/trades"), 20)
    assert market.call("GET", "/overview")["failed_count"] == 0


def test_a_full_disk_is_503_and_reads_go_on(api, disk, market):
    if not disk.is_mount():
        pytest.skip("this user may not mount a small file system to fill")
    market.pair()
    many = {"items": [market.order_body("oven", "buy", 1, "0.1")] * 500}
    with suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(2**20))
    try:
        assert "disk is full" in api.call("GET", "/health", expect=503)["detail"]
        assert "disk is full" in market.call("POST", "/orders/batch", many, expect=503)["detail"]
        assert len(market.as_("sun").rows("/orders")) == 1
    finally:
        os.truncate(disk / "filler", 0)
    api.call("GET", "/health")
    assert len(market.rows("/orders")) == 2


def test_the_worker_is_back_within_five_seconds_of_the_database(api, url, market):
    acknowledged, admin = fill(market), url.replace("/gridclear?", "/postgres?")
    with clearing_caught_half_way(market, url) as clearing_id:
        cut = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = 'gridclear'"
        sql(admin, "ALTER DATABASE gridclear ALLOW_CONNECTIONS false", f"{cut} ORDER BY pid DESC")
    assert "not available" in api.call("GET", "/health", expect=503)["detail"]
    [(back,)] = sql(admin, "ALTER DATABASE gridclear ALLOW_CONNECTIONS true", "SELECT now()")
    wait_for(lambda: sql(url, f"SELECT 1 FROM procrastinate_workers WHERE last_heartbeat > '{back}'"), 5)
    assert_it_finishes_whole(market, clearing_id, acknowledged)


@pytest.mark.parametrize("event", ["DELETE", "UPDATE"])
def test_a_connection_that_is_lost_over_a_jobs_status_leaves_no_job_behind(api, url, market, event):
    sql(
        url,
        f"CREATE SEQUENCE cuts_{event}",
        f"""CREATE FUNCTION cut_{event}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF nextval('cuts_{event}') = 1 THEN PERFORM pg_terminate_backend(pg_backend_pid()); END IF;
            RETURN NULL;
        END $$""",
        f"CREATE TRIGGER cut_{event} AFTER {event} ON procrastinate_jobs "
        f"FOR EACH ROW EXECUTE FUNCTION cut_{event}()",
    )
    acknowledged = fill(market)
    assert_it_finishes_whole(market, market.clear(hours=5, headers=QUEUED)["id"], acknowledged)
    wait_for(lambda: not sql(url, "SELECT 1 FROM procrastinate_jobs"), 10)
    assert sql(url, f"SELECT last_value > 1 FROM cuts_{event}") == [(True,)]


def test_a_job_that_a_live_worker_took_without_hearing_of_it_is_freed(api, url, market):
    market.pair()
    clearing = market.clear()
    sql(
        url,
        f"""INSERT INTO procrastinate_jobs (queue_name, task_name, args, status, worker_id)
        SELECT 'default', 'run_clearing', '{{"clearing_id": "{clearing["id"]}"}}', 'doing', max(id)
        FROM procrastinate_workers""",
    )
    wait_for(lambda: not sql(url, "SELECT 1 FROM procrastinate_jobs"), 10)
    assert len(market.rows("/trades")) == 1


def test_a_statement_timeout_fails_the_block_at_fault_and_no_other(api, url, market, caplog):
    market.pair(start=later(NOON, hours=1))
    sql(
        url,
        "CREATE FUNCTION nap() RETURNS trigger LANGUAGE plpgsql "
        "AS $$ BEGIN PERFORM pg_sleep(9); RETURN NEW; END $$",
        "CREATE TRIGGER nap BEFORE INSERT ON blocks FOR EACH ROW "
        f"WHEN (NEW.market_id = '{market.id}' AND NEW.block_start = '{NOON}') EXECUTE FUNCTION nap()",
    )
    with database_set(api, url, "statement_timeout = '700ms'"):
        path = f"/clearings/{market.clear(hours=2, headers=QUEUED)['id']}"
        wait_for(lambda: market.call("GET", path)["status"] == "failed")
    slow, other = market.call("GET", path)["blocks"]
    assert (slow["failure"]["cause"], other["cleared_kwh"]) == ("A database statement ran out of time.", 2)
    assert "canceling statement due to statement timeout" in caplog.text
    assert metric(api, "failed_blocks") == 1 and "block_failed" in warnings_of(api)


def test_a_solve_outlasts_the_administrators_idle_timeout(api, url, market, monkeypatch):
    def slowly(*arguments, real=solving.clear_blocks, **options):
        sql(url, "SELECT pg_sleep(0.8)")
        return real(*arguments, **options)

    market.pair()
    monkeypatch.setattr(solving, "clear_blocks", slowly)
    with database_set(api, url, "idle_in_transaction_session_timeout = '500ms'"):
        assert market.clear(headers={"Idempotency-Key": market.id})["status"] == "done"
