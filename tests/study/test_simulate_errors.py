import re
import subprocess
import sys
from pathlib import Path

import pytest

from app.commands.errors import CommandError
from app.schemas.markets import Market
from app.study.client.api import connect
from app.study.client.throwaway import free_port
from tests.support.processes import GRIDCLEAR, clean_environment
from tests.support.servers import OPERATOR_KEY


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--load-profile spring", "no profile 'spring': its profiles are flat, sun, net"),
        ("--load-profile net", "net of days.csv is -1 kWh in hour 23"),
        ("--solar missing.csv", "cannot read missing.csv"),
        ("--network cigre", "no built-in network, such as cigre_lv"),
        ("--network missing.json", "cannot read missing.json"),
        ("--network days.csv", "the network days.csv was refused"),
        ("--network unloaded.json", "has no loads in service"),
        ("--homes 1,9", "has no bus 9"),
        ("--solar-homes 4", "bus 4 of star.json is cut off"),
        ("--homes 1-3", "--homes takes bus numbers"),
        ("--solar-share 50", "from 0 to 1"),
        ("--solar-share nan", "from 0 to 1"),
        ("--solar-share 1 --solar-homes 1", "either --solar-share or --solar-homes"),
        ("--solar-size 0", "--solar-size must be above 0"),
        ("--scale 1,0", "--scale takes numbers above 0"),
        ("--scale inf", "--scale takes numbers above 0"),
        ("--scale lots", "--scale takes numbers above 0"),
        ("--scale 1e6", "an order holds at most 1,000,000"),
        ("--v-min-pu 207", "--v-min-pu 207.0: Input should be less than 2"),
        ("--v-min-pu 1.2", "--v-min-pu must be below --v-max-pu"),
        ("--pricing uniform --matching grid_aware", "needs --matching merit_order"),
        ("--battery-share 2", "--battery-share must be from 0 to 1"),
        ("--battery-share 0.1", "--battery-share 0.1 of 3 rounds to no home"),
        ("--battery-kwh 5", "--battery-kwh needs --battery-share or --battery-homes"),
        ("--battery-share 1 --battery-kw nan", "--battery-kw must be above 0"),
        ("--battery-share 1 --matching merit_order", "leave out --matching merit_order"),
        ("--car-share 1 --pricing uniform", "leave out --pricing uniform"),
        ("--car-share 1 --car-homes 1", "either --car-share or --car-homes"),
        ("--car-homes 0", "--car-homes names bus 0, which is no home"),
        ("--car-share 1 --car-kwh 1e6 --scale 2", "at scale 2, --car-kwh 1e+06 becomes 2e+06"),
        ("--car-share 1 --car-hours 18-7", "must end after it starts"),
        ("--car-share 1 --car-hours 9:30-25", "two whole hours from 0 to 24"),
        ("--phases a", "--phases needs --single-phase-share"),
        ("--single-phase-share 1 --phases L1", "--phases takes a list of a, b and c"),
        ("--min-delivery-percent 101", "from 0 to 100"),
        ("--max-unbalance-percent 0", "--max-unbalance-percent 0.0: Input should be greater than 0"),
        ("--out days.csv", "cannot write days.csv: Not a directory"),
        ("--out days.csv/study", "cannot write days.csv/study"),
        ("--key wrong", "does not know this key"),
        ("--key clé", "characters that no key has"),
        ("--url 127.0.0.1", "is no address"),
    ],
)
def test_a_mistake_gets_one_line(simulate_star, options, cause):
    with pytest.raises(CommandError, match=re.escape(cause)) as raised:
        simulate_star(*options.split())
    assert "\n" not in str(raised.value)
    assert not list(Path().glob("out/*"))


def test_a_result_that_cannot_be_written_is_found_before_the_study(simulate_star):
    Path("out/report.html").mkdir(parents=True)
    with pytest.raises(CommandError, match=r"cannot write out/report\.html"):
        simulate_star("--key", "wrong")


def test_a_participants_key_is_not_enough(simulate_star, market):
    with pytest.raises(CommandError, match="needs the operator's"):
        simulate_star("--key", market.members["sun"]["api_key"])


def test_an_address_that_is_not_the_service(simulate_star, service):
    with pytest.raises(CommandError, match="does not answer like a Gridclear service"):
        simulate_star("--url", f"{service.url}/docs")


def test_a_later_releases_fields_are_passed_over(service, market):
    with connect(service.url, OPERATOR_KEY) as api:
        reply = api.call("GET", market.path)
        later = reply | {"novelty": 1, "limits": reply["limits"] | {"novelty": 1}}
        assert api.parse(Market, later) == api.parse(Market, reply)


def test_the_key_may_come_from_the_environment(simulate_star, monkeypatch):
    monkeypatch.delenv("GRIDCLEAR_OPERATOR_KEY", raising=False)
    with pytest.raises(CommandError, match="--url needs the operator's key"):
        simulate_star("--key", "")
    monkeypatch.setenv("GRIDCLEAR_OPERATOR_KEY", OPERATOR_KEY)
    assert "Wrote" in simulate_star("--key", "").stdout


def test_a_block_that_fails_to_clear_fails_the_study(simulate_star, monkeypatch):
    def fail(*_):
        raise RuntimeError

    monkeypatch.setattr("app.services.clearing.solver.tasks.clear", fail)
    with pytest.raises(CommandError, match="could not clear the day: 6 of 6 blocks failed"):
        simulate_star()


def test_an_unreachable_service_from_the_command_line(tmp_path):
    url = f"http://127.0.0.1:{free_port()}"
    command = [GRIDCLEAR, "simulate", "--network", "cigre_lv", "--out", tmp_path, "--url", url, "--key", "k"]
    result = subprocess.run(command, env=clean_environment(), capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    assert re.fullmatch(f"Error: cannot reach {url}: .*\n", result.stderr)


def test_the_commands_load_no_numerical_library_until_they_run():
    script = "import sys, app.cli; sys.exit(str({'numpy', 'matplotlib', 'httpx'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr == "set()\n"
