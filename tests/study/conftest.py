import math

import pandapower as pp
import pytest
import typer
from typer.testing import CliRunner

from app.commands.simulate import simulate
from app.study.profile_files import write_profiles
from tests.support.servers import OPERATOR_KEY


@pytest.fixture(scope="session")
def star_files():
    """Buses 1 to 3, each on its own 0.16 Ω cable from the slack. Bus 1's is rated 10 kW. Bus 4 is cut off."""
    net = pp.create_empty_network()
    slack, *homes, _ = pp.create_buses(net, 5, 0.4)
    pp.create_ext_grid(net, slack)
    for bus, rating_kw, name in zip(homes, (10, 100, 100), ("<b>Elm</b> $x^$", None, None), strict=True):
        current_ka = rating_kw / (math.sqrt(3) * 400)
        pp.create_line_from_parameters(net, slack, bus, 1, 0.16, 0.001, 0, current_ka, name=name)
    unloaded = pp.to_json(net)
    pp.create_loads(net, [1, 2, 3, 4], p_mw=0.005)
    return {"star.json": pp.to_json(net), "unloaded.json": unloaded}


@pytest.fixture
def simulate_star(service, star_files, tmp_path, monkeypatch):
    """A home uses 2 kWh an hour. A panel makes 3 kWh in hour 10 and 6 in hour 12. Later options win."""
    monkeypatch.chdir(tmp_path)
    for name, text in star_files.items():
        (tmp_path / name).write_text(text)
    solar_kwh = [{10: 3, 12: 6}.get(hour, 0) for hour in range(24)]
    write_profiles(tmp_path / "days.csv", {"flat": [2] * 24, "sun": solar_kwh, "net": [1] * 23 + [-1]})
    cli = typer.Typer()
    cli.command()(simulate)
    star = "--network star.json --out out --load days.csv --solar days.csv --solar-profile sun"

    def run(*options, usual=star):
        arguments = ["--url", service.url, "--key", OPERATOR_KEY, *usual.split(), *options]
        result = CliRunner().invoke(cli, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return run
