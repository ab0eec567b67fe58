"""Whatever comes in, a safe result comes out, with a warning where something is amiss."""

import math
import subprocess
import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandapower as pp
import pytest

from app.clearing.block import BlockFailure, BlockInput
from app.clearing.check import rounds
from app.clearing.engine import clear_blocks
from app.grid.reference import ReferenceFlow, violations
from tests.clearing.books import (
    baseline,
    buy,
    clear,
    cleared_kwh,
    contract,
    injections_kva,
    random_block,
    rules,
    sell,
    volume_kwh,
)
from tests.clearing.invariants import assert_market_rules_hold
from tests.clearing.networks import cable_network, cables, imported, random_feeder

FORK = (0, 1, 0.05, 20), (0, 2, 1.0, 5000)

each_check = pytest.mark.parametrize("check", ["dc", "ac"])
each_matching = pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])


@each_matching
def test_an_empty_block_clears_to_nothing(matching):
    result = clear(cable_network(*FORK), rules(matching=matching))
    assert (result.trades, result.warnings, result.grid.secure, result.grid.v_min_pu) == ([], [], True, 1)


@each_matching
def test_an_island_trades_nothing_and_the_rest_trades_on(matching):
    orders = [sell(3, 5, 0.05, "grid"), sell(1, 5), buy(2, 10)]
    network = cable_network(*FORK, spare_buses=1)
    result = clear(network, rules(matching=matching), orders, [contract(1, 3, 2)], [baseline(3, load=9)])
    assert cleared_kwh(result.orders) == [0, 5, 5]
    for cut in (result.orders[0], result.trades[-1]):
        assert [why[:2] for why in cut.limited_by] == [("island", "bus 3")]
        assert "3" not in cut.limited_by[0].message
    assert "island" in result.warnings[0]
    assert not any(one.grid_export_milliwh for one in result.schedules)
    assert (result.load_milliwh, result.generation_milliwh) == (5_000_000, 5_000_000)
    assert math.isnan(result.state.bus_v_pu[3])


@each_matching
def test_a_baseline_with_no_ac_solution_clears_nothing_and_spares_other_blocks(matching):
    book = BlockInput([sell(0, 5), buy(1, 5)], [contract(0, 1, 1)])
    blocks = [replace(book, baselines=[baseline(2, load=900)]), book]
    lost, sound = clear_blocks(cable_network(*FORK), rules(matching=matching), blocks)
    assert (volume_kwh(lost), volume_kwh(sound)) == (0, 6)
    assert "no AC power flow solution" in lost.warnings[0]
    assert (lost.grid.secure, lost.grid.v_min_pu) == (False, None)
    assert {why[:2] for outcome in lost.orders for why in outcome.limited_by} == {("voltage", "bus 2")}
    assert_market_rules_hold(blocks[0], lost)


def test_a_dc_schedule_with_no_ac_solution_says_so():
    result = clear(cable_network(*FORK), rules("dc"), contracts=[contract(0, 2, 900)])
    assert (volume_kwh(result), result.grid.secure, result.grid.losses_kwh) == (900, False, None)
    assert "no AC power flow solution" in result.warnings[0]


def test_limits_too_loose_to_prevent_collapse_stop_just_short_of_it():
    result = clear(cable_network(*FORK), rules(v_min_pu=0.1), contracts=[contract(0, 2, 900)])
    most_kw = 400**2 / (2 * (0.2 + abs(0.2 + 0.08j))) / 1000  # the nose of one line's P–V curve
    assert 0.97 * most_kw < volume_kwh(result) < most_kw
    assert "point of collapse" in result.trades[0].limited_by[0].message


@each_check
def test_a_broken_limit_admits_the_trades_that_do_not_worsen_it(check):
    network, overload = cable_network(*FORK), [baseline(1, load=30)]
    worse = clear(network, rules(check), [], [contract(0, 1, 5), contract(0, 2, 5)], overload)
    assert cleared_kwh(worse.trades) == [0, 5]
    assert "(line 0) is above its limit" in worse.warnings[0]
    assert [(limit.element, limit.state) for limit in worse.state.limits] == [("line 0", "broken")]
    relieved = clear(network, rules(check), [], [contract(0, 1, 5), contract(1, 0, 3)], overload)
    assert cleared_kwh(relieved.trades) == pytest.approx([3, 3], abs=1e-3)


def test_a_baseline_outside_its_bounds_is_named_to_the_operator_alone():
    rows = [baseline(1, load=9, max_load=8), baseline(2, min_generation=3)]
    result = clear(cable_network(*FORK), rules(), [], [contract(0, 1, 1), contract(2, 0, 1)], rows)
    assert cleared_kwh(result.trades) == [0, 1]
    assert result.warnings == ["The baseline alone is outside a bus's bounds on generation or load."]
    assert {(limit.element, limit.state, limit.value, limit.limit) for limit in result.state.limits} == {
        ("bus 1", "broken", 9, 8),
        ("bus 2", "broken", 1, 3),
    }


def test_firm_energy_flows_whatever_clears():
    result = clear(cable_network(*FORK), rules("dc"), [sell(1, 30), buy(2, 30, unfilled="grid")])
    seller, buyer = result.schedules
    assert (seller.sold_milliwh, seller.grid_export_milliwh) == (20_000_000, 0)
    assert (buyer.bought_milliwh, buyer.grid_import_milliwh) == (20_000_000, 10_000_000)
    assert result.state.bus_load_kw == [0, 0, 30]


def test_the_network_file_supplies_the_baseline_of_buses_that_have_none():
    net = cables(*FORK)
    pp.create_loads(net, [1, 2], 0.015)
    market_rules = replace(rules("dc"), default_baseline="network")
    result = clear(imported(net).network, market_rules, [], [contract(0, 1, 10)], [baseline(2, load=1)])
    assert result.state.bus_load_kw == [0, 20, 1]


def test_rounds_that_do_not_settle_publish_a_verified_schedule(monkeypatch):
    monkeypatch.setattr(rounds, "MAX_ROUNDS", 1)
    result = clear(cable_network(*FORK), rules(), contracts=[contract(0, 2, 900)])
    assert "did not settle on the voltage at bus 2" in result.warnings[0]
    assert 0.9 <= result.grid.v_min_pu < 0.901
    assert result.trades[0].limited_by[0].element == "bus 2"


@each_matching
def test_milliwatt_hours_and_gigawatt_hours_share_a_book(matching):
    feeder = random_feeder(1)
    judge, market_rules = ReferenceFlow(feeder.document), rules(matching=matching)
    for seed in range(5):
        block = random_block(feeder.network, seed, firm_share=0)
        sizes = np.random.default_rng(seed).permutation(np.geomspace(1, 1e12, len(block.orders)))
        orders = [
            order._replace(quantity_milliwh=int(size))
            for order, size in zip(block.orders, sizes, strict=True)
        ]
        block = replace(block, orders=orders)
        (result,) = clear_blocks(feeder.network, market_rules, [block])
        assert_market_rules_hold(block, result)
        before, after = (judge.run(injections_kva(block, stage)) for stage in (None, result))
        assert violations(before, after, market_rules.limits) == []
        assert volume_kwh(result) > 0


@each_check
@each_matching
def test_a_network_of_one_bus_carries_everything(check, matching):
    result = clear(cable_network(), rules(check, matching), [sell(0, 1e6), buy(0, 1e6)])
    assert (volume_kwh(result), result.grid.secure, result.grid.max_loading_percent) == (1e6, True, 0)


def test_a_trade_between_two_external_grids_passes_upstream():
    network = cable_network((0, 1, 0.05, 20), (2, 3, 0.05, 10), slacks=(0, 2))
    result = clear(network, rules("dc"), contracts=[contract(1, 3, 50)])
    assert volume_kwh(result) == 10
    assert result.state.exchange_import_kw == pytest.approx([-10, 10], abs=0.01)


def test_buses_that_share_a_node_trade_freely_and_a_switch_counts_as_a_line():
    net = cables(*FORK, spare_buses=2)
    pp.create_switch(net, 1, 3, "b")
    pp.create_switch(net, 0, 4, "b", z_ohm=0.01, in_ka=0.01)
    result = clear(imported(net).network, rules(), contracts=[contract(1, 3, 500), contract(0, 4, 500)])
    assert cleared_kwh(result.trades) == pytest.approx([500, 6.93], abs=0.02)
    assert [why[:2] for why in result.trades[1].limited_by] == [("line", "switch 1")]


def test_a_solver_failure_costs_only_its_own_block(monkeypatch):
    solve = cp.Problem.solve

    def fail_on_77_kw(problem, **options):
        if any(77 in variable.bounds[1] for variable in problem.variables()):
            raise cp.SolverError("out of luck")
        return solve(problem, **options)

    monkeypatch.setattr(cp.Problem, "solve", fail_on_77_kw)
    blocks = [BlockInput(contracts=[contract(0, 1, kwh)]) for kwh in (50, 77, 60)]
    first, failed, last = clear_blocks(cable_network(*FORK), rules("dc"), blocks)
    assert (volume_kwh(first), volume_kwh(last)) == (20, 20)
    assert isinstance(failed, BlockFailure)
    assert "out of luck" in failed.cause


def test_after_warming_up_a_clearing_imports_nothing():
    script = """
import sys
from app.clearing import engine, sample
from app.market.rules import Rules
engine.warm_up()
before = set(sys.modules)
engine.clear_blocks(sample.one_cable_network(), Rules(60, "max_volume"), [sample.congested_block()] * 2)
engine.clear_blocks(sample.one_cable_network(), Rules(5, network_check="dc"), [sample.congested_block()])
print(sorted(set(sys.modules) - before))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
