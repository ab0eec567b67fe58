"""One real run of `gridclear demo`, looked at while it serves and after it is stopped."""

import re
import signal
import socket
import subprocess
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from pytest import approx

from app.commands.demo import demo as demo_command
from app.commands.errors import CommandError
from app.study.client.throwaway import free_port, throwaway_service
from app.study.errors import StudyError
from app.study.village.calendar import Calendar, blocks_of
from tests.support.client import Client, Market
from tests.support.processes import GRIDCLEAR, children_of, clean_environment, have_ended
from tests.support.servers import wait_for


@contextmanager
def running_demo(folder):
    # Each of these would stop or mislead the service, if it got them.
    real = {"DATABASE_URL": "real", "GRIDCLEAR_DATA_DIR": folder / "real", "gridclear_pool_size": "real"}
    (folder / "app.py").write_text("raise SystemExit('some other app')")
    log = folder / "output"
    with log.open("w") as output:
        command = [GRIDCLEAR, "demo", "--port", str(free_port())]
        process = subprocess.Popen(
            command, env=clean_environment(**real), cwd=folder, stdout=output, stderr=output
        )
    try:
        wait_for(lambda: process.poll() is not None or "Serving." in log.read_text(), 300)
        assert process.poll() is None, log.read_text()
        yield SimpleNamespace(process=process, folder=folder, log=log, text=" ".join(log.read_text().split()))
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with running_demo(tmp_path_factory.mktemp("demo")) as running:
        yield running


def printed(demo, label):
    return re.search(rf"{label}: (\S+)", demo.text)[1]


@pytest.fixture(scope="module")
def village(demo):
    with Client(printed(demo, "Console"), printed(demo, "Operator key")) as client:
        markets = {market["name"]: market["id"] for market in client.call("GET", "/v1/markets")["items"]}
        yield Market(client, markets["Sunny village"])


def test_it_prints_the_papers_table(demo):
    assert re.search(r" 11 \d+ 7\.290 0\.000 14\.513 7\.223 50\.2 ", demo.text)
    assert re.search(r" 17 \d+ 0\.006 0\.000 18\.807 ", demo.text)


def test_it_shows_the_extreme_case_three_ways(demo):
    assert "Proposed 729.0 " in demo.text
    dc, ac = (
        re.search(rf"{way} (\d\S+) (\S+) \S+ \S+ (\w+)", demo.text).groups()
        for way in ("DC alone", "AC-secure")
    )
    assert (float(dc[0]), float(dc[1]), dc[2]) == (729, approx(0.86, abs=0.005), "no")
    assert (float(ac[0]), float(ac[1]), ac[2]) == (approx(686, rel=0.01), approx(0.9, abs=0.002), "yes")
    assert re.search(r"bus 41 to bus 42: \S+ of 121\.5 kWh [^.]*voltage at bus 42", demo.text)


@pytest.fixture(scope="module")
def today(demo):
    return date.fromisoformat(re.search(r"to today, ([\d-]+)", demo.text)[1])


def test_it_leaves_a_congested_day_that_is_safe_and_settled(village, today):
    day = {"day": str(today - timedelta(days=1))}
    blocks, statements = village.rows("/blocks", **day), village.rows("/statements", **day)
    assert all(block["grid"]["secure"] and block["grid"]["max_unbalance_percent"] for block in blocks)
    assert len({block["average_price_per_kwh"] for block in blocks}) > 12
    orders = village.rows("/orders", **day)
    assert any(order["limited_by"] for order in orders)
    for origin in ("standing_order_id", "flexible_order_id"):
        assert {order["side"] for order in orders if order[origin] and order["cleared_kwh"]} == {
            "buy",
            "sell",
        }
    assert not any(row["missing_readings"] or row["implausible_readings"] for row in statements)
    for amount in ("energy_amount", "network_fees", "residual_amount", "sharing_amount"):
        assert any(float(row[amount]) for row in statements)


def test_the_link_signs_in_a_household_with_something_to_see(demo, village, today):
    token = printed(demo, "Household link").rpartition("/")[2]
    device = village.client.call("POST", "/v1/sessions", {"token": token})

    def sees(path, **query):
        headers = {"Authorization": f"Bearer {device['api_key']}"}
        return village.call("GET", path, params=query, headers=headers)["items"]

    [statement] = sees("/statements", day=str(today - timedelta(days=1)))
    assert float(statement["savings"]) > 0 and statement["shared_in_kwh"] > 0
    assert sees("/trades", day=str(today)) and sees("/forecasts", day=str(today + timedelta(days=1)))
    assert [invoice["status"] for invoice in sees("/invoices")] == ["final"]
    assert len({contract["status"] for contract in sees("/standing-contracts")}) == 2


def test_it_leaves_a_day_to_clear(village, today):
    tomorrow = today + timedelta(days=1)
    blocks = village.rows("/blocks", day=str(tomorrow))
    # The 6 traders, and the 21 houses that take no part.
    assert {(block["status"], block["buses_with_baseline"]) for block in blocks} == {("open", 27)}
    [unchecked] = village.clear(f"{tomorrow}T12:00", dry_run=True, network_check="dc")["blocks"]
    [checked] = village.clear(f"{tomorrow}T12:00")["blocks"]
    assert 0 < checked["cleared_kwh"] < unchecked["cleared_kwh"]


def test_the_printed_key_and_reference_open(demo, village):
    headers = {"Authorization": f"Bearer {printed(demo, 'Participant key')}"}
    assert village.client.call("GET", "/v1/me", headers=headers)["role"] == "participant"
    assert village.client.get(printed(demo, "API reference")).is_success


@pytest.mark.parametrize(
    ("now", "first_day", "blocks_yesterday"),
    [
        ("2027-01-01T00:10Z", "2026-12-18", 24),
        ("2027-03-29T12:00Z", "2027-02-24", 23),
        ("2027-10-31T23:30Z", "2027-09-26", 24),
        ("2027-11-01T12:00Z", "2027-10-18", 25),
    ],
)
def test_the_village_begins_in_the_month_before(now, first_day, blocks_yesterday):
    calendar = Calendar(datetime.fromisoformat(now))
    assert (str(calendar.cleared_days[0]), calendar.cleared_days[-1]) == (first_day, calendar.today)
    assert sum(map(calendar.is_over, blocks_of(calendar.yesterday))) == blocks_yesterday
    assert not calendar.is_over(blocks_of(calendar.today)[-1])


def test_stopping_it_leaves_nothing_behind(demo):
    """Last, for it ends the run that the others share."""
    started = children_of(demo.process)
    data_folder = Path(psutil.Process(demo.process.pid).children()[0].environ()["GRIDCLEAR_DATA_DIR"])
    assert any(data_folder.iterdir()) and any(process.name() == "postgres" for process in started)
    demo.process.terminate()
    assert demo.process.wait(60) == 128 + signal.SIGTERM
    wait_for(lambda: have_ended(started))
    assert not data_folder.exists() and not (demo.folder / "real").exists()
    assert "Traceback" not in demo.log.read_text()


def test_a_service_that_was_killed_is_reported_and_cleaned_up():
    with pytest.raises(StudyError, match="ended by signal 9"), throwaway_service(free_port()) as service:
        folder = Path(psutil.Process(service.process.pid).cwd())
        pid, _, _, _, socket_folder, *_ = (
            (folder / "postgres/cluster/postmaster.pid").read_text().splitlines()
        )
        postgres = psutil.Process(int(pid))
        service.process.kill()
        service.serve_until_interrupted()
    assert have_ended([postgres])
    assert not folder.exists() and not Path(socket_folder).parent.exists()


def test_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert free_port(port) != port
        with pytest.raises(CommandError, match=f"cannot listen on port {port}"):
            demo_command(port=port)
    assert free_port(port) == port
