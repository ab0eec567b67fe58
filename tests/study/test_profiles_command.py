import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from app.commands.errors import CommandError
from app.commands.profiles import profiles
from app.study.cluster_plot import draw_clusters
from app.study.clustering import cluster_days
from app.study.profile_files import read_profile

HOURS = np.arange(24)
# An evening, a morning and a midday peak, on 30, 20 and 10 days.
SHAPES_KWH = np.array([0.4 + 2 * np.exp(-((HOURS - peak) ** 2) / 6) for peak in (19, 7, 13)])
PLANTED_KWH = np.random.default_rng(1).permutation(SHAPES_KWH.repeat([30, 20, 10], axis=0))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli = typer.Typer()
    cli.command()(profiles)

    def invoke(*options, history="history.csv"):
        return CliRunner().invoke(cli, [history, "--out", "out.csv", *options], catch_exceptions=False)

    return invoke


def write_history(days_kwh, noise_kwh=0.0, stamp="%Y-%m-%d %H:%M"):
    quarters_kwh = np.repeat(days_kwh, 4) / 4
    quarters_kwh += np.random.default_rng(2).normal(0, noise_kwh, quarters_kwh.size)
    start, step = datetime(2030, 6, 1), timedelta(minutes=15)
    rows = (f"{start + step * index:{stamp}},{kwh:.4f}\n" for index, kwh in enumerate(quarters_kwh))
    Path("history.csv").write_text("timestamp,kwh\n" + "".join(rows))


def test_planted_day_shapes_are_recovered_from_a_noisy_history(run):
    write_history([*PLANTED_KWH.flat, 1, 1], noise_kwh=0.05)
    output = run("--plot", "pictures/days.png").stdout
    assert Path("out.csv").read_text().startswith("hour,profile_1,profile_2,profile_3\n0,")
    found_kwh = [read_profile(Path("out.csv"), f"profile_{rank}").hourly_kwh for rank in (1, 2, 3)]
    np.testing.assert_allclose(found_kwh, SHAPES_KWH, atol=0.12)
    assert [word for word in output.split() if "%" in word] == ["50.0%", "33.3%", "16.7%"]
    assert "Left out: 1 incomplete day, 0 clock-change days" in output
    assert Path("pictures/days.png").read_bytes().startswith(b"\x89PNG")


def test_options_reach_the_reader(run):
    write_history(np.tile(HOURS, 3), stamp="%m/%d/%Y %H:%MZ")
    with pytest.raises(CommandError, match="--date-order mdy"):
        run()
    run("--date-order", "mdy", "--timezone", "asia/tokyo", "--timestamps", "end", "--clusters", "1")
    # Noon in Tokyo is 03:00 UTC, and the hour's last quarter is stamped 04:00.
    assert read_profile(Path("out.csv"), None).hourly_kwh[12] == (3 + 3 + 3 + 4) / 4


def test_a_profile_is_the_median_so_one_odd_day_does_not_move_it():
    [cluster] = cluster_days(np.array([[1.0] * 24, [2.0] * 24, [90.0] * 24]), 1, seed=0)
    assert cluster.median_kwh == [2] * 24


def test_the_order_of_the_days_does_not_change_the_clusters():
    days_kwh = np.random.default_rng(3).random((60, 24))
    forwards, backwards = (cluster_days(days, 4, seed=7) for days in (days_kwh, days_kwh[::-1]))
    assert [each.median_kwh for each in forwards] == [each.median_kwh for each in backwards]


def test_the_plot_has_each_day_under_its_median():
    [axes] = draw_clusters(cluster_days(PLANTED_KWH, 3, seed=0)).axes
    assert [len(days.get_segments()) for days in axes.collections] == [30, 20, 10]
    np.testing.assert_allclose([line.get_ydata() for line in axes.lines], SHAPES_KWH, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--clusters", "5"], "4 complete days, too few for 5 clusters"),
        (["--clusters", "3"], "too alike for 3 clusters.* --clusters 2"),
        (["--timezone", "Europe"], "unknown time zone"),
        (["--kwh-column", "energy"], "column energy: the header lacks .* --kwh-column"),
        (["--meter-column", "kWh"], "three different columns"),
        (["--out", "history.csv"], "different files"),
        (["--clusters", "2", "--plot", "days.doc"], r"must end in \.png"),
        (["--clusters", "2", "--out", "."], "cannot write"),
    ],
)
def test_a_mistake_gets_one_line_and_no_output(run, options, cause):
    write_history(SHAPES_KWH[[0, 0, 1, 1]])
    with pytest.raises(CommandError, match=cause) as refusal:
        run(*options)
    assert "\n" not in str(refusal.value)
    assert not Path("out.csv").exists()


def test_a_missing_history_is_named(run):
    with pytest.raises(CommandError, match=r"cannot read nowhere\.csv"):
        run(history="nowhere.csv")


def test_the_command_and_the_meter_routes_load_no_numerical_library():
    modules = "app.commands.profiles, app.api.routes.meters, app.services.metering.jobs"
    probe = f"import sys, {modules}; print({{'numpy', 'sklearn', 'matplotlib'}} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
