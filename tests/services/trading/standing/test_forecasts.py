import math
import random

import pytest

from app.schemas.common import TimeRange
from app.services.clearing.solver.verifying import cleared_starts, verify
from app.services.common.market import Market
from tests.support.client import NOON, later
from tests.support.standing import MIDNIGHT, forecast, outcomes, put_readings, standing, standing_contract


def at(market, start=NOON):
    names = {row["id"]: name for name, row in market.members.items()}
    rows = market.rows("/forecasts", start=start, end=later(start, hours=1))
    return {
        names[row["participant_id"]]: (row["import_kwh"], row["export_kwh"], row["source"]) for row in rows
    }


def noons(name, values, days_back):
    return [(name, later(NOON, days=-back), kwh, 0) for back, kwh in zip(days_back, values, strict=True)]


def test_history_gives_the_median_of_recent_days_however_late_or_gappy(operator):
    market = operator.open_market({"steady": 12, "late": 13, "gappy": 14, "new": 15, "silent": 16})
    put_readings(market, noons("steady", [50] + [1] * 6 + [2] * 7 + [9] * 20 + [70], [*range(1, 35), 0]))
    put_readings(market, noons("late", [3, 4, 5], [200, 201, 202]))
    put_readings(market, noons("gappy", [0, 6, 6, 6], [1, 40, 41, 42]) + noons("new", [0.000007], [1]))
    assert at(market) == {
        "steady": (2, 0, "history"),
        "late": (4, 0, "history"),
        "gappy": (6, 0, "history"),
        "new": (0.000007, 0, "history"),
    }
    assert at(market, later(NOON, hours=1)) == {}


def test_an_implausible_reading_is_left_out(operator):
    market = operator.open_market(default_max_load_kw=10)
    put_readings(market, noons("pump", [5422, 1], [1, 2]))
    assert at(market) == {"pump": (1, 0, "history")}


def test_forecasts_follow_the_clock_over_a_change(operator):
    market = operator.open_market(timezone="Europe/Berlin")
    put_readings(market, [("pump", f"2030-10-26T{hour:02}:00", hour, 0) for hour in range(24)])
    assert [row["import_kwh"] for row in market.rows("/forecasts", day="2030-10-27")] == [
        0,
        1,
        2,
        *range(2, 24),
    ]


def test_a_given_forecast_comes_first_until_it_is_withdrawn(market):
    put_readings(market, noons("pump", [1], [1]) + noons("sun", [2], [1]))
    pump = market.as_("pump")
    forecast(pump, "pump", 4, 0.5)
    forecast(pump, "sun", 4, 0, expect=403)
    forecast(market, "sun", 3, 0)
    assert at(pump) == {"pump": (4, 0.5, "given")}
    assert [row["source"] for row in pump.rows("/forecasts")] == ["given"]
    assert pump.call("DELETE", "/forecasts") == {"removed": 1}
    assert at(market) == {"pump": (1, 0, "history"), "sun": (3, 0, "given")}
    two_days = {"start": MIDNIGHT, "end": later(MIDNIGHT, days=2)}
    assert market.rows("/forecasts", **two_days, limit=1) == market.rows("/forecasts", **two_days)


def test_a_forecast_baseline_counts_nothing_twice_and_is_kept(operator):
    market = operator.open_market(
        {"sun": 12, "pump": 16, "oven": 18, "shop": 17}, default_baseline="forecast"
    )
    put_readings(market, noons("pump", [3], [1]) + noons("oven", [2], [1]) + noons("shop", [7], [1]))
    forecast(market, "sun", 0, 5)
    standing(market, "sun", "sell", "0.10")
    market.order("pump", "buy", 1, "0.20", unfilled="grid")
    market.order("oven", "buy", 0.5, "0.20")
    own_row = {"bus": 17, "block_start": NOON, "load_kwh": 10, "generation_kwh": 0}
    market.call("PUT", "/baselines", {"items": [own_row]})
    before, dry = at(market), market.clear(dry_run=True)["blocks"]
    (block,) = market.clear()["blocks"]
    assert (block["load_kwh"], block["generation_kwh"]) == (3 + 2 + 0.5 + 10, 5)

    put_readings(market, noons("pump", [8], [1]))
    market.call("PATCH", f"/participants/{market.id_of('oven')}", {"bus": 13})
    assert forecast(market, "sun", 0, 1, expect=409)["code"] == "block_closed"
    assert market.call("DELETE", "/forecasts?day=2030-06-03") == {"removed": 0}
    assert at(market) == before
    assert at(market.as_("pump")) == {"pump": before["pump"]}
    assert outcomes(market.clear(dry_run=True, replay=True)["blocks"]) == outcomes(dry)


def test_a_participant_cannot_fill_the_cables_with_its_own_forecast(operator):
    market = operator.open_market(default_baseline="forecast", default_max_load_kw=5)
    forecast(market.as_("pump"), "pump", 9000, 0)
    forecast(market, "oven", 30, 0)
    assert market.clear()["blocks"][0]["load_kwh"] == 2 * 5 + 30


def test_a_week_runs_on_nothing_but_meter_readings(operator, database):
    roofs = {"sun": 6, "barn": 4, "pump": 0, "oven": 0}
    rules = {"default_baseline": "forecast", "retail_price_per_kwh": 0.3, "feed_in_price_per_kwh": 0.05}
    market = operator.open_market({"sun": 12, "barn": 14, "pump": 16, "oven": 18}, **rules)
    for name in roofs:
        standing(market, name, "sell", "0.10")
        standing(market, name, "buy", "0.25")
    draw = random.Random(1)

    def metered(day):
        clouds = draw.uniform(0.7, 1)
        for hour, (name, peak_kw) in ((hour, roof) for hour in range(24) for roof in roofs.items()):
            net = draw.uniform(0.8, 1.2) - clouds * peak_kw * max(math.sin((hour - 6) * math.pi / 12), 0)
            yield name, later(MIDNIGHT, days=day, hours=hour), round(max(net, 0), 3), round(max(-net, 0), 3)

    put_readings(market, [*metered(-3), *metered(-2)])
    for day in range(7):
        blocks = market.clear(later(MIDNIGHT, days=day), hours=24)["blocks"]
        expected = market.rows(
            "/forecasts", start=blocks[0]["block_start"], end=later(MIDNIGHT, days=day + 1)
        )
        assert sum(one["load_kwh"] for one in blocks) == pytest.approx(
            sum(one["import_kwh"] for one in expected)
        )
        assert blocks[0]["cleared_kwh"] == 0
        assert blocks[12]["cleared_kwh"] == pytest.approx(2, rel=0.2)
        assert all(block["grid"]["secure"] for block in blocks)
        put_readings(market, metered(day - 1))
    put_readings(market, metered(6))

    statements = market.statements(start=MIDNIGHT, end=later(MIDNIGHT, days=7)).values()
    assert [(one["missing_readings"], float(one["savings"]) > 0) for one in statements] == [(0, True)] * 4
    market.call("PATCH", "", {"default_baseline": "none"})
    with database.snapshot() as db:
        stored = Market.load(db, market.id)
        starts = cleared_starts(db, stored, TimeRange())
        assert len(starts) == 7 * 24
        assert [verdict.faults for verdict in verify(db, stored, starts[12::56])] == [[]] * 3


@pytest.mark.parametrize(("power_kw", "load_kwh"), [(2, 6), (5, 9)])
def test_a_contract_that_a_standing_order_allows_for_is_part_of_the_forecast(operator, power_kw, load_kwh):
    market = operator.open_market(default_baseline="forecast")
    forecast(market, "sun", 0, 5)
    forecast(market, "pump", 4, 0)
    standing(market, "sun", "sell", "0.10")
    standing_contract(market, "sun", "pump", power_kw=power_kw)
    (block,) = market.clear()["blocks"]
    assert (block["generation_kwh"], block["load_kwh"]) == (5, load_kwh)
