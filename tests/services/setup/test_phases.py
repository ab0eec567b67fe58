"""Phases in baselines, and what an operator is told about the three-phase check."""

from tests.support.client import NOON, places

ROW = {"bus": 5, "block_start": NOON, "load_kwh": 1, "generation_kwh": 0}


def test_a_bus_has_a_baseline_row_for_each_phase(market):
    rows = [ROW, ROW | {"phase": "a"}, ROW | {"phase": "c"}]
    market.call("PUT", "/baselines", {"items": rows})
    market.call("PUT", "/baselines", {"items": [ROW | {"phase": "a", "load_kwh": 4}]})
    stored = [(row["phase"], row["load_kwh"]) for row in market.rows("/baselines", limit=1)]
    assert stored == [("abc", 1), ("a", 4), ("c", 1)]
    assert len(market.rows("/baselines", phase="c")) == 1


def test_a_repeated_or_unknown_phase_is_named(market):
    rows = [ROW | {"phase": "a"}, ROW | {"phase": "a"}, ROW | {"phase": "ab"}]
    problem = market.call("PUT", "/baselines", {"items": rows}, expect=422)
    assert places(problem) == [("body", "items", 1, "block_start"), ("body", "items", 2, "phase")]
    assert market.rows("/baselines") == []
