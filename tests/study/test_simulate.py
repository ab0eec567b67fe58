"""Days on the star network of `conftest.py`, against figures worked out on paper."""

import csv
import json
import re
from pathlib import Path

import pytest
from pytest import approx

from app.study.client import api, market

ONE_PANEL = ("--solar-homes", "1")


def read(name):
    with Path("out", name).open(newline="") as file:
        return list(csv.DictReader(file))


def figures(row, *names):
    return [float(row[name]) for name in names]


def prose(text):
    return " ".join(text.split())


def test_a_day_in_which_nothing_is_cut(simulate_star, monkeypatch):
    # Small batches and pages, as a town has many of each.
    monkeypatch.setattr(market, "_BATCH_ITEMS", 20)
    monkeypatch.setattr(api, "LARGEST_PAGE", 3)
    result = simulate_star(*ONE_PANEL)

    blocks = read("blocks.csv")
    assert [row["block_start"][11:13] for row in blocks] == [f"{hour:02}" for hour in range(24)]
    energy = "cleared_kwh", "load_kwh", "generation_kwh", "import_kwh", "p2p_share_percent"
    # Two buyers want 4 kWh. The panel covers 3 of them, and later all 4 with 2 unsold.
    assert figures(blocks[0], *energy) == [0, 4, 0, 4, 0]
    assert figures(blocks[10], *energy) == [3, 4, 3, 1, 75]
    assert figures(blocks[12], *energy) == [4, 4, 4, 0, 100]
    assert figures(blocks[12], "average_price_per_kwh", "gains_from_trade") == [0.125, 0.6]
    # ΔV = R·P / V² = 0.16 Ω · 1 kW / (400 V)², or 0.001 pu for each kW.
    assert figures(blocks[12], "grid.v_min_pu", "grid.v_max_pu") == approx([0.998, 1.004], abs=2e-5)

    trades = read("trades.csv")
    assert sorted(figures(row, "cleared_kwh", "amount") for row in trades) == [[1, 0.125], *[[2, 0.25]] * 3]
    assert {(row["seller_bus"], row["buyer_bus"]) for row in trades} == {("1", "2"), ("1", "3")}
    assert "3 homes on the 5 buses of star.json, 1 with solar." in result.stdout
    assert "10 2 3.000 0.000 4.000 1.000 75.0 0.998 1.003 29.9 yes" in prose(result.stdout)
    assert "Day 4 7.000 0.000 96.000 89.000 7.3 " in prose(result.stdout)
    assert "Clearing" in result.stderr


def test_a_solar_home_uses_its_own_output_first(simulate_star):
    simulate_star(*ONE_PANEL, "--self-consumption", "--solar-size", "0.5", "--pricing", "pay_as_bid")
    blocks, energy = read("blocks.csv"), ("cleared_kwh", "load_kwh", "generation_kwh", "import_kwh")
    assert figures(blocks[0], *energy) == [0, 6, 0, 6]
    assert figures(blocks[10], *energy) == [0, 6, 1.5, 4.5]
    assert figures(blocks[12], *energy, "average_price_per_kwh") == [1, 6, 3, 3, 0.2]


@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
def test_a_cable_cuts_flexible_demand(simulate_star, matching):
    result = simulate_star(*ONE_PANEL, "--flexible", "--scale", "5", "--check", "dc", "--matching", matching)
    blocks, energy = read("blocks.csv"), ("proposed_kwh", "cleared_kwh", "load_kwh")
    assert figures(blocks[0], *energy) == [0, 0, 0]
    assert figures(blocks[10], *energy) == approx([15, 10, 10], abs=1e-3)
    assert figures(blocks[12], *energy) == approx([20, 10, 10], abs=1e-3)
    assert "clears 20.0 of the 35.0 kWh proposed: the network cuts 42.9 %" in prose(result.stdout)
    assert re.search(r"- 15\.00 kWh: [^.]*\(line 0\)", prose(result.stdout))


def test_a_list_of_scales_compares_the_checks(simulate_star):
    result = simulate_star(*ONE_PANEL, "--flexible", "--scale", "5,1", "--v-max-pu", "1.005")
    hosting = {
        (float(row["scale"]), row["network_check"]): figures(
            row, "proposed_kwh", "cleared_kwh", "insecure_hours"
        )
        for row in read("hosting.csv")
    }
    assert hosting[1, "dc"] == hosting[1, "ac"] == [7, 7, 0]
    assert hosting[5, "dc"] == approx([35, 20, 2], abs=1e-3)
    # At 1.005 pu the seller exports V · ΔV / R = 402 V · 2 V / 0.16 Ω, or 5.025 kW, in each of two hours.
    assert hosting[5, "ac"] == approx([35, 10.05, 0], abs=0.05)
    assert [float(row["scale"]) for row in read("blocks.csv")] == [1] * 24 + [5] * 24
    reasons = [json.loads(row["limited_by"]) for row in read("trades.csv") if float(row["scale"]) == 5]
    assert {(limit["kind"], limit["element"]) for each in reasons for limit in each} == {("voltage", "bus 1")}
    assert "hosts all trade at scale 1: 7.0 kWh a day. At scale 5 the AC check cuts 71." in prose(
        result.stdout
    )
    # The hosting curve and the network, then energy and voltage at each scale.
    assert Path("out/report.html").read_text().count("<img") == 6


def test_the_report_stands_alone_and_shows_names_as_text(simulate_star):
    Path("star.json").rename("<i>$a^$.json")
    simulate_star(*ONE_PANEL, "--network", "<i>$a^$.json", "--scale", "5")
    page = Path("out/report.html").read_text()
    assert "&lt;i&gt;$a^$.json" in page and "<i>" not in page
    assert "&lt;b&gt;Elm&lt;/b&gt; $x^$" in page and "<b>" not in page
    assert re.findall(r'(?:src|href)="([^,"]*)', page) == ["data:image/svg+xml;base64"] * 3


def test_a_load_that_collapses_the_voltage_is_reported_as_such(simulate_star):
    # A cable of 0.16 Ω delivers at most V² / 4R = 250 kW.
    result = simulate_star(*ONE_PANEL, "--scale", "200")
    assert {row["grid.v_min_pu"] for row in read("blocks.csv")} == {""}
    assert "24 hours unsafe (0–23)" in prose(result.stdout) and "--flexible" in result.stdout
    assert "Hours 0–23: " in result.stdout
    assert "Voltage collapse" in Path("out/report.html").read_text()


def test_a_day_with_no_trade_says_why(simulate_star):
    result = simulate_star("--self-consumption", "--solar-size", "0.1", "--flexible")
    assert read("trades.csv") == []
    assert "Nothing is traded" in result.stdout and "--solar-size" in result.stdout
