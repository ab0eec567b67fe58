"""Substations that are linearised one by one, and clearings that run out of time."""

from copy import copy
from itertools import count
from types import SimpleNamespace

import pandapower as pp
import pytest

from app.clearing import warnings
from app.clearing.block import BlockFailure, BlockInput
from app.clearing.check.physics import substations
from app.clearing.check.problem import clock
from app.clearing.engine import clear_blocks
from app.grid.reference import ReferenceFlow, violations
from tests.clearing.books import buy, contract, injections_kva, rules, sell, volume_kwh
from tests.clearing.invariants import assert_market_rules_hold
from tests.clearing.networks import cable_network, imported


def test_substations_that_are_linearised_apart_clear_almost_as_much_and_as_safely(monkeypatch):
    net = pp.create_empty_network()
    stops, busbars, homes = (pp.create_buses(net, size, kv) for size, kv in ((5, 20), (4, 0.4), (80, 0.4)))
    pp.create_ext_grid(net, stops[0])
    pp.create_lines_from_parameters(net, stops[:-1], stops[1:], 1, 0.161, 0.117, 273, 0.362)
    pp.create_transformers_from_parameters(net, stops[1:], busbars, 0.4, 20, 0.4, 1.2, 4, 0.6, 0.2)
    above = [busbars[i // 20] if i % 10 == 0 else homes[i - 1] for i in range(80)]
    pp.create_lines_from_parameters(net, above, homes, 0.08, 0.208, 0.08, 260, 0.27)
    city, market_rules = imported(net), rules(v_min_pu=0.95, v_max_pu=1.05)
    orders = [
        (sell, buy)[i // 10 % 2](bus, 20, 0.1 + i // 10 % 2 + i * 37 % 80 / 1000)
        for i, bus in enumerate(homes)
    ]
    block = BlockInput(orders)
    (exact,) = clear_blocks(city.network, market_rules, [block])

    monkeypatch.setattr(substations, "_LARGE_PART", 10)
    network = copy(city.network)
    (local,) = clear_blocks(network, market_rules, [block])
    assert substations.substations(network).is_inside.sum() == 84
    assert local.cut_milliwh > 0 and volume_kwh(local) >= 0.995 * volume_kwh(exact)
    assert (
        violations(None, ReferenceFlow(city.document).run(injections_kva(block, local)), market_rules.limits)
        == []
    )


@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
def test_whenever_time_runs_out_a_block_is_safe_or_fails_with_that_cause(monkeypatch, matching):
    network, endings = cable_network((0, 1, 1.0, 5000)), []
    block = BlockInput([sell(0, 150), buy(1, 100), buy(1, 50)], [contract(0, 1, 1)])
    for seconds in (0, 1.5, 2.5, 3.5, 4.5, 5.5, 99):
        monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=count().__next__))  # a second a look
        (result,) = clear_blocks(network, rules(matching=matching), [block], time_limit_seconds=seconds)
        if isinstance(result, BlockFailure):
            endings.append(result.cause)
        else:
            assert_market_rules_hold(block, result)
            assert result.grid.secure and volume_kwh(result) > 60
            endings.append(result.warnings)
    assert "ran out of time" in endings[0]
    assert (endings[1], endings[-1]) == ([warnings.OUT_OF_TIME], [])
