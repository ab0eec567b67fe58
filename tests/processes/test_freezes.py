"""SIGSTOP in the middle of a clearing, and a solver that never comes back."""

from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.processes.clearings import (
    HOURS,
    assert_it_finishes_whole,
    clearing_caught_half_way,
    fill,
    frozen,
    metric,
    sql,
    warnings_of,
)
from tests.support.client import NOON, Client, later
from tests.support.processes import Installation, children_of, have_ended
from tests.support.servers import OPERATOR_KEY, create_database, service_in_thread, wait_for


@pytest.fixture(scope="module")
def api(postgres):
    with (
        service_in_thread(create_database(postgres), run_worker=False) as service,
        Client(service.url, OPERATOR_KEY) as client,
    ):
        client.database_url = service.database_url
        yield client


@pytest.fixture(scope="module")
def worker(api, tmp_path_factory):
    assert warnings_of(api) == ["no_worker"]
    deadlines = {"GRIDCLEAR_STALL_SECONDS": 1.5, "GRIDCLEAR_SOLVE_SECONDS": 1, "GRIDCLEAR_LOCK_SECONDS": 1.5}
    site = Installation(
        tmp_path_factory.mktemp("worker"),
        DATABASE_URL=api.database_url,
        GRIDCLEAR_SHUTDOWN_SECONDS=0.2,
        **deadlines,
    )
    process = site.start("worker")
    wait_for(lambda: warnings_of(api) == [], 120)
    yield process
    site.close()


def solvers_of(worker):
    return [child for child in children_of(worker) if child.ppid() != worker.pid]


def sleep_when_storing(api, market):
    sql(
        api.database_url,
        "CREATE OR REPLACE FUNCTION nap() RETURNS trigger LANGUAGE plpgsql "
        "AS $$ BEGIN PERFORM pg_sleep(100); RETURN NEW; END $$",
        "CREATE OR REPLACE TRIGGER nap BEFORE INSERT ON blocks FOR EACH ROW "
        f"WHEN (NEW.market_id = '{market.id}') EXECUTE FUNCTION nap()",
    )


def test_a_frozen_worker_loses_its_locks_and_its_job_and_stores_nothing_when_it_wakes(api, worker):
    market = api.open_market()
    acknowledged = fill(market)
    caught = clearing_caught_half_way(market, api.database_url)
    clearing_id = caught.__enter__()
    with frozen([psutil.Process(worker.pid), *children_of(worker)]), ThreadPoolExecutor() as threads:
        caught.__exit__(None, None, None)
        change = threads.submit(market.call, "PATCH", body={"name": "Renamed"})
        wait_for(lambda: "process_stalled" in warnings_of(api))
        assert change.result()["name"] == "Renamed"
        assert market.rows("/blocks") == []
        with service_in_thread(api.database_url, stall_seconds=1.5):
            assert_it_finishes_whole(market, clearing_id, acknowledged)
    wait_for(lambda: '"cause":"job_lost"' in worker.output())
    assert_it_finishes_whole(market, clearing_id, acknowledged)
    assert metric(api, 'incidents_total{cause="process_stalled"}')
    wait_for(lambda: warnings_of(api) == [])


def test_a_frozen_solver_is_replaced(api, worker):
    market = api.open_market()
    acknowledged = fill(market)
    with clearing_caught_half_way(market, api.database_url) as clearing_id:
        solvers = solvers_of(worker)
        for solver in solvers:
            solver.suspend()
    assert_it_finishes_whole(market, clearing_id, acknowledged)
    assert have_ended(solvers)
    assert '"cause":"solver_frozen"' in worker.output()


def test_a_solver_that_does_not_come_back_fails_its_block_with_the_cause(api, worker):
    market = api.open_market()
    sleep_when_storing(api, market)
    market.clear(headers={"Prefer": "respond-async"})
    failure = wait_for(lambda: market.call("GET", f"/blocks/{NOON}")["failure"])
    assert "ran out of time" in failure["cause"]
    assert '"cause":"solver_timeout"' in worker.output()


def test_a_worker_that_is_told_to_stop_does_not_wait_for_its_solver_and_hands_the_job_back(api, worker):
    market = api.open_market()
    sleep_when_storing(api, market)
    market.clear(later(NOON, hours=HOURS), headers={"Prefer": "respond-async"})
    wait_for(lambda: sql(api.database_url, "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
    children = children_of(worker)
    worker.terminate()
    assert worker.wait(30) == 0
    wait_for(lambda: have_ended(children))
    assert (metric(api, "jobs_running"), metric(api, "jobs_queued"), metric(api, "workers")) == (0, 1, 0)
    assert market.call("GET", "/overview")["failed_count"] == 0
