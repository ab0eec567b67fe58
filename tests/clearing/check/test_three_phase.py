"""Single-phase homes, with pandapower's unbalanced flow as the judge."""

from dataclasses import replace

import pandapower as pp
import pytest

from app.clearing import warnings
from app.clearing.block import BlockInput
from app.clearing.engine import clear_blocks
from tests.clearing.books import baseline, buy, cleared_kwh, rules, sell, volume_kwh
from tests.clearing.invariants import assert_market_rules_hold
from tests.clearing.networks import cable_network, cables, imported, random_feeder
from tests.clearing.streets import assert_safe_in_every_corner, judge, on_phases, random_street

LONG = ((0, 1, 0.5, 500),)


def cleared(block, market_rules, network=None):
    (result,) = clear_blocks(network or cable_network(*LONG), market_rules, [block])
    assert_market_rules_hold(block, result)
    return result


@pytest.mark.parametrize(("seed", "matching"), [(0, "merit_order"), (1, "max_volume"), (2, "grid_aware")])
def test_every_phase_of_a_congested_street_is_safe(seed, matching):
    network, market_rules = random_feeder(1).network, rules("three_phase", matching, v_min_pu=0.96)
    block = random_street(network, seed, homes=12, order_kw=120)
    result = cleared(block, market_rules, network)
    assert result.cut_milliwh > 0
    assert_safe_in_every_corner(judge(1, "three_phase"), market_rules, block, result)


@pytest.mark.parametrize(
    ("limits", "name", "step", "kind", "phase"),
    [
        ({"v_max_pu": 1.03}, "v_max_pu", 0.001, "voltage", "b"),
        ({"max_loading_percent": 5}, "max_loading_percent", 0.2, "line", "b"),
        ({"max_unbalance_percent": 1}, "max_unbalance_percent", 0.05, "unbalance", None),
    ],
)
def test_a_cut_names_its_phase_and_is_priced_at_what_loosening_gains(limits, name, step, kind, phase):
    block = on_phases([sell(1, 60), buy(0, 60)], ["b", "abc"])
    result, looser = (cleared(block, rules("three_phase", **{name: limits[name] + by})) for by in (0, step))
    (reason,), (state,) = result.trades[0].limited_by, result.state.limits
    assert (reason.kind, state.phase, "on phase b" in reason.message) == (kind, phase, phase == "b")
    assert state.shadow_price == pytest.approx((volume_kwh(looser) - volume_kwh(result)) / step, rel=0.03)


def test_everyone_on_one_phase_shares_alike_and_another_phase_is_not_tied():
    orders = [sell(1, 20), sell(1, 40), sell(1, 3), buy(0, 63)]
    result = cleared(on_phases(orders, ["a", "a", "c", "abc"]), rules("three_phase", v_max_pu=1.03))
    small, large, other, _ = cleared_kwh(result.orders)
    assert (large, other) == (pytest.approx(2 * small, abs=1e-3), 3)
    phases = result.state.three_phase
    assert (
        result.grid.v_max_pu == pytest.approx(phases.a.bus_v_pu[1], abs=1e-6) == pytest.approx(1.03, abs=1e-4)
    )
    assert result.grid.v_min_pu == pytest.approx(phases.b.bus_v_pu[1], abs=1e-6)


def test_an_unbalance_that_the_baseline_breaks_admits_only_trades_that_help():
    def volume_on(phase):
        block = on_phases([sell(1, 5), buy(0, 5)], [phase, "abc"], [baseline(1, load=15)], ["a"])
        result = cleared(block, rules("three_phase", max_unbalance_percent=0.5))
        assert "unbalance" in result.warnings[0]
        return volume_kwh(result)

    assert (volume_on("a"), volume_on("b")) == (5, pytest.approx(0, abs=0.02))  # the drift


def test_a_phase_with_no_solution_clears_nothing_or_stops_short_of_it():
    book = [buy(1, 300), sell(0, 300)], ["c", "abc"]
    loose = rules("three_phase", v_min_pu=0.1, v_max_pu=2, max_unbalance_percent=100, max_loading_percent=900)
    lost = cleared(on_phases(*book, [baseline(1, load=200)], ["c"]), loose)
    assert (volume_kwh(lost), lost.warnings, lost.grid.secure) == (0, [warnings.COLLAPSE], False)
    near = cleared(on_phases(*book), loose)
    assert near.grid.secure and 50 < volume_kwh(near) < 70
    assert "on phase c below its point of collapse" in near.trades[0].limited_by[0].message


def test_the_rows_of_a_bus_add_up_and_a_balanced_check_warns_of_their_phases():
    rows = [baseline(1, load=2, max_load=5), baseline(1, load=4)]
    block = on_phases([buy(1, 9), sell(0, 9)], ["a", "abc"], rows, ["a", "b"])
    result, balanced = cleared(block, rules("three_phase")), cleared(block, rules("ac"))
    assert volume_kwh(result) == volume_kwh(balanced) == 3
    phases = result.state.three_phase
    assert [one.bus_injection_kw[1] for one in (phases.a, phases.b, phases.c)] == [-5, -4, 0]
    assert (result.warnings, balanced.warnings) == ([], [warnings.SINGLE_PHASE])


def test_the_files_own_single_phase_loads_are_a_default_baseline():
    net = cables(*LONG)
    pp.create_asymmetric_load(net, 1, p_b_mw=0.004)
    result = cleared(
        BlockInput(), replace(rules("three_phase"), default_baseline="network"), imported(net).network
    )
    assert result.state.three_phase.b.bus_injection_kw == pytest.approx([0, -4])
    assert result.grid.max_unbalance_percent > 0.1
