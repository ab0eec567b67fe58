"""Batteries, cars, phases and short delivery on the star network, against figures worked out on paper."""

import zipfile
from pathlib import Path

from pytest import approx

from tests.study.test_simulate import ONE_PANEL, figures, prose, read


def test_a_battery_and_a_car_take_the_surplus(simulate_star):
    # The panel makes 4.5 and 9 kWh, and the homes take 4 of each. The car has left by noon.
    car = "--car-homes", "2", "--car-kwh", "3", "--car-hours", "9-12"
    result = simulate_star(*ONE_PANEL, "--solar-size", "1.5", "--battery-share", "0.3", *car)
    without, with_them = read("flexibility.csv")
    names = "into_cars_kwh", "into_batteries_kwh", "from_batteries_kwh", "curtailed_kwh", "cut_kwh"
    assert figures(without, *names, "met_locally_percent") == approx([0, 0, 0, 5.5, 0, 800 / 96], abs=1e-3)
    # An empty battery is no cut, and what passes through it meets the homes' load once.
    assert figures(with_them, *names) == approx([0.5, 5, 4.5, 0, 0], abs=1e-3)
    assert figures(with_them, "met_locally_percent", "import_kwh") == approx([1250 / 96, 83.5], abs=1e-3)
    text = prose(result.stdout)
    assert "1 with solar, 1 with a battery, 1 with a car." in text
    assert "met locally rises from 8.3 to 13.0 %" in text and "The cars get 0.5 of the 3.0 kWh" in text
    assert "What batteries and cars change" in Path("out/report.html").read_text()


def test_a_battery_behind_the_cable_saves_what_was_cut(simulate_star):
    # At noon the homes want 20 kWh of the panel's 30, and the cable carries 10.
    battery = "--battery-homes", "1"
    simulate_star(*ONE_PANEL, "--scale", "5", "--check", "dc", *battery)
    without, with_it = read("flexibility.csv")
    assert figures(without, "cut_kwh", "curtailed_kwh", "met_locally_percent") == approx(
        [15, 25, 2000 / 480], abs=1e-3
    )
    # With no cable it would trade 35 + 10 + 9 kWh, and now it trades 20 + 25 + 22.5.
    assert figures(with_it, "cut_kwh", "curtailed_kwh", "cleared_kwh") == approx([0, 0, 67.5], abs=1e-3)


def test_one_phase_carries_a_third_and_the_balanced_schedule_overloads_it(simulate_star):
    result = simulate_star(*ONE_PANEL, "--flexible", "--scale", "1,2", "--single-phase-homes", "1")
    balanced, three_phase = (row for row in read("safety.csv") if float(row["scale"]) == 2)
    assert figures(balanced, "cleared_kwh", "cost_percent", "insecure_hours") == [14, 0, 2]
    # Its 8 kW at noon are on a phase that is rated 3.33 kW, at a voltage 4.6 % above rated.
    assert float(balanced["max_loading_percent"]) == approx(240 / 1.046, rel=0.01)
    assert figures(three_phase, "cleared_kwh", "insecure_hours") == approx([2 * 3.333 * 1.02, 0], rel=0.01)
    assert [row["network_check"] for row in read("hosting.csv")] == ["ac", "dc", "three_phase"] * 2
    assert float(read("blocks.csv")[12]["grid.max_unbalance_percent"]) > 0
    text = prose(result.stdout)
    assert "schedule is unsafe in 2 hours, and this one is safe in every hour" in text
    assert "At scale 1 the three-phase check cuts" in text


def test_short_delivery_counts_no_flow_that_cancels_another(simulate_star):
    # A car that charges at the panel's bus loads no cable, unless one of the two stays away.
    car = "--homes", "1", "--car-homes", "1", "--car-kwh", "6", "--car-kw", "6", "--car-hours", "12-13"
    simulate_star(*ONE_PANEL, *car, "--scale", "5", "--min-delivery-percent", "50")
    full, short = read("safety.csv")
    assert figures(full, "cleared_kwh", "insecure_hours") == [30, 1]
    assert figures(short, "cleared_kwh", "cost_percent", "insecure_hours") == approx([19.8, 34, 0], rel=0.02)
    assert float(read("blocks.csv")[12]["grid.worst_case.max_loading_percent"]) == approx(100, abs=0.5)


def test_a_plain_study_of_zipped_tables_keeps_its_columns_and_leaves_no_outdated_file(simulate_star):
    with zipfile.ZipFile("street.zip", "w") as archive:
        archive.writestr("bus.csv", "index,vn_kv\n0,0.4\n1,0.4\n2,0.4\n")
        archive.writestr("ext_grid.csv", "bus\n0\n")
        lines = "from_bus,to_bus,length_km,std_type\n0,1,0.1,NAYY 4x50 SE\n1,2,0.1,NAYY 4x50 SE\n"
        archive.writestr("line.csv", lines)
    Path("out").mkdir()
    Path("out/safety.csv").write_text("scale,network_check,min_delivery_percent,cleared_kwh\n")
    Path("out/flexibility.csv").write_text("my,own\n")
    simulate_star(*ONE_PANEL, "--network", "street.zip", "--homes", "2")
    assert list(read("blocks.csv")[0])[-4:] == [
        "grid.max_loading_percent",
        "grid.losses_kwh",
        "proposed_kwh",
        "scale",
    ]
    assert not Path("out/safety.csv").exists() and Path("out/flexibility.csv").read_text() == "my,own\n"
