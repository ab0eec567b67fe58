"""`kill -9` in the middle of a clearing."""

import os
import signal
from contextlib import suppress
from datetime import datetime, timedelta

import psutil
import psycopg
import pytest

from app.db.embedded import embedded_postgres
from app.services.clearing.pool import SolverPool
from app.services.clearing.waves import Runner
from app.services.common.errors import Unavailable
from app.services.common.market import Market
from app.settings import Settings
from tests.processes.clearings import HOURS, assert_it_finishes_whole, clearing_caught_half_way, fill
from tests.support.client import NOON, later
from tests.support.processes import children_of, have_ended, is_healthy
from tests.support.servers import wait_for


def test_the_api_with_its_embedded_server_is_killed(install):
    site = install(GRIDCLEAR_STALL_SECONDS=3)
    api = site.serve()
    market = site.operator.open_market()
    acknowledged = fill(market)
    with embedded_postgres(site.folder / "data") as url:
        with clearing_caught_half_way(market, url) as clearing_id:
            solvers = [child for child in children_of(api) if "postgres" not in child.name()]
            api.kill()
            wait_for(lambda: have_ended(solvers))
        site.serve()
    assert_it_finishes_whole(market, clearing_id, acknowledged)


def test_a_worker_is_killed_and_another_takes_over(install, empty_database_url):
    site = install(DATABASE_URL=empty_database_url, GRIDCLEAR_RUN_WORKER="false", GRIDCLEAR_STALL_SECONDS=3)
    worker = site.start("worker")
    site.serve()
    market = site.operator.open_market()
    acknowledged = fill(market)
    with clearing_caught_half_way(market, empty_database_url) as clearing_id:
        # Meanwhile the service answers, and takes orders for every block but these.
        assert is_healthy(site.url)
        market.order("oven", "buy", 1, "0.1", later(NOON, hours=HOURS))
        assert "being cleared" in market.order("oven", "buy", 1, "0.1", expect=409)["detail"]
        solvers = children_of(worker)
        worker.kill()
        wait_for(lambda: have_ended(solvers))
    assert market.rows("/blocks") == market.rows("/trades") == market.rows("/schedules") == []
    site.start("worker")
    assert_it_finishes_whole(market, clearing_id, acknowledged)


def test_postgresql_and_then_a_solver_are_killed(install):
    site = install()
    api = site.serve()
    market = site.operator.open_market()
    acknowledged = fill(market)
    with embedded_postgres(site.folder / "data") as url, psycopg.connect(url) as connection:
        postmaster = psutil.Process(connection.info.backend_pid).parent()
    with clearing_caught_half_way(market, url) as clearing_id:
        for process in [postmaster, *postmaster.children()]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert_it_finishes_whole(market, clearing_id, acknowledged)

    [solver] = [
        child for child in children_of(api) if "postgres" not in child.name() and child.ppid() != api.pid
    ]
    os.kill(solver.pid, signal.SIGKILL)
    market.pair(start=later(NOON, hours=HOURS))
    assert market.clear(later(NOON, hours=HOURS))["blocks"][0]["cleared_kwh"] == 2


def test_requests_get_503_while_the_database_is_away(install, postgres, empty_database_url):
    site = install(DATABASE_URL=empty_database_url)
    site.serve()
    market = site.operator.open_market()
    acknowledged = fill(market)
    name = psycopg.conninfo.conninfo_to_dict(empty_database_url)["dbname"]
    with psycopg.connect(postgres, autocommit=True) as admin:
        with clearing_caught_half_way(market, empty_database_url) as clearing_id:
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            admin.execute(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                "WHERE datname = %s ORDER BY pid DESC",
                [name],
            )
        site.operator.call("GET", "/health", expect=503)
        market.order("oven", "buy", 1, "0.1", expect=503)
        assert market.request("GET", "/trades").headers["retry-after"]
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert is_healthy(site.url)
    assert_it_finishes_whole(market, clearing_id, acknowledged)


def test_solvers_that_have_been_stopped_blame_no_block(market, database):
    solvers = SolverPool(Settings(solver_processes=1), database)
    solvers.start()
    solvers.stop()
    with database.autocommit() as db:
        stored, start = Market.load(db, market.id), datetime.fromisoformat(NOON)
    with pytest.raises(Unavailable, match="stopping"):
        list(Runner(database, solvers).clear(stored, start, start + timedelta(hours=1)))
    assert market.call("GET", f"/blocks/{NOON}")["failure"] is None
