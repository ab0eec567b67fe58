import json
import re
import socket
import subprocess
import sys

import psutil
import psycopg
import pytest

from tests.support.client import Client, Market
from tests.support.processes import have_ended

LISTS = ("/participants", "/orders", "/blocks", "/trades", "/schedules", "/ledger", "/statements", "/audit")


def test_the_first_start_prints_a_key_once_and_stopping_leaves_nothing_running(install):
    site = install(GRIDCLEAR_OPERATOR_KEY="")
    first = site.serve()
    [key] = re.findall(r"gco_[\w-]+", first.output())
    with Client(site.url, key) as operator:
        market = operator.open_market()
        market.call("GET", f"/orders/{key}", expect=404)
        pid_file = next((site.folder / "data").rglob("postmaster.pid"))
        running = [
            psutil.Process(int(pid_file.read_text().split()[0])),
            *psutil.Process(first.pid).children(True),
        ]
        with operator.stream("GET", f"{market.path}/events") as stream:
            first.terminate()
            assert stream.read() == b": connected\nid: 0\n\n"
        first.wait(60)
    assert have_ended(running[:1]) and first.output().count(key) == 1
    assert "Gridclear is ready." in first.output()
    logs = [json.loads(line) for line in first.output().splitlines() if line.startswith("{")]
    assert {entry["level"] for entry in logs} == {"info"} and "Traceback" not in first.output()
    assert all(entry["request_id"] for entry in logs if entry["message"] == "request")

    second = site.serve()
    assert "gco_" not in second.output()
    with Client(site.url, key) as old:
        assert len(Market(old, market.id).rows("/participants")) == 3
        new_key = site.run("operator-key").stdout.strip()
        old.call("GET", "/v1/me", expect=401)
        old.call("GET", "/v1/me", headers={"Authorization": f"Bearer {new_key}"})


def test_a_market_goes_from_an_embedded_to_an_external_database_and_back(
    install, empty_database_url, tmp_path
):
    source, external, returned = install(), install(DATABASE_URL=empty_database_url), install()
    source.serve()
    market = source.operator.open_market(network_fee_per_kwh="0.01", retail_price_per_kwh="0.3")
    market.pair(kwh=200)
    market.clear()
    market.read_meter("pump", 130, 0)
    for origin, target in ((source, external), (external, returned)):
        assert origin.run("backup", tmp_path / "market.backup").returncode == 0
        assert target.run("restore", tmp_path / "market.backup").returncode == 0
    assert "Nothing was restored" in external.run("restore", tmp_path / "market.backup").stderr

    returned.serve()
    restored = Market(returned.operator, market.id, market.members)
    assert all(restored.rows(path) == market.rows(path) != [] for path in LISTS)
    restored.read_meter("pump", 131, 0)
    assert restored.as_("pump").statements()["pump"]["total"] != market.statements()["pump"]["total"]
    with psycopg.connect(empty_database_url, autocommit=True) as db:
        with pytest.raises(psycopg.errors.RestrictViolation):
            db.execute("DELETE FROM ledger_entries")
        db.execute("UPDATE alembic_version SET version_num = '9999'")
    assert_one_line(external.run("serve", "--port", external.port), "The database is newer than this program")
    external.run("backup", tmp_path / "newer.backup")
    assert_one_line(
        install().run("restore", tmp_path / "newer.backup"), "The backup is newer than this program"
    )


def assert_one_line(result, complaint):
    assert result.returncode == 1
    assert complaint in result.stderr and result.stderr.count("\n") == 1, result.stderr


def test_a_mistake_gets_one_clear_line(install, tmp_path):
    site = install()
    serve = ("serve", "--port", site.port)
    assert_one_line(site.run(*serve, DATABASE_URL="mysql://db/market"), "PostgreSQL is the only database")
    assert_one_line(
        site.run(*serve, DATABASE_URL=f"postgresql:///x?host={tmp_path}"), "Cannot use the database"
    )
    assert_one_line(site.run(*serve, GRIDCLEAR_POOL_SIZE="many"), "GRIDCLEAR_POOL_SIZE")
    with socket.create_server(("127.0.0.1", site.port)):
        assert_one_line(site.run(*serve), "already in use")


@pytest.mark.parametrize("module", ["app.cli", "app.main"])
def test_neither_the_command_nor_the_api_imports_a_numerical_library(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "scipy", "pandas", "cvxpy", "pandapower", "matplotlib", "sklearn"} & set(loaded)
