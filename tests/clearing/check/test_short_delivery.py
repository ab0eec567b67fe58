"""Schedules that must hold however much of them is delivered."""

import pytest

from app.clearing.block import BlockInput
from app.clearing.check import rounds
from app.clearing.engine import clear_blocks
from tests.clearing.books import buy, clear, rules, sell, volume_kwh
from tests.clearing.invariants import assert_market_rules_hold
from tests.clearing.networks import cable_network, random_feeder
from tests.clearing.streets import assert_safe_in_every_corner, judge, random_street, short

# Two neighbours behind one weak cable.
BEHIND = (0, 1, 0.05, 20), (1, 2, 0.01, 900), (1, 3, 0.01, 900)


@pytest.mark.parametrize(
    ("seed", "check", "matching", "percent", "limits"),
    [
        (0, "ac", "merit_order", 0, {"v_min_pu": 0.98, "v_max_pu": 1.02}),
        (1, "ac", "grid_aware", 40, {"max_loading_percent": 25}),
        (3, "ac", "max_volume", 0, {"max_loading_percent": 8}),
        (2, "three_phase", "merit_order", 0, {"max_unbalance_percent": 0.5}),
        (5, "three_phase", "grid_aware", 30, {"v_min_pu": 0.97, "v_max_pu": 1.03}),
    ],
)
def test_every_corner_of_delivery_is_safe(seed, check, matching, percent, limits):
    feeder = 1 + seed % 2  # meshed, and radial
    network, market_rules = random_feeder(feeder).network, short(rules(check, matching, **limits), percent)
    block = random_street(network, seed, homes=5, order_kw=150)
    (result,) = clear_blocks(network, market_rules, [block])
    assert result.cut_milliwh > 0 < volume_kwh(result)
    assert_market_rules_hold(block, result)
    assert_safe_in_every_corner(judge(feeder, check), market_rules, block, result)


@pytest.mark.parametrize("seed", [0, 2])
def test_an_unbalance_that_binds_in_many_directions_settles_in_few_rounds(monkeypatch, seed):
    monkeypatch.setattr(rounds, "MAX_ROUNDS", 10)
    network, market_rules = (
        random_feeder(2).network,
        short(rules("three_phase", max_unbalance_percent=0.7), 0),
    )
    block = random_street(network, seed, homes=30, order_kw=30, baseline_kw=0.1)
    (result,) = clear_blocks(network, market_rules, [block])
    assert result.warnings == []
    assert 0.695 < result.grid.worst_case.max_unbalance_percent <= 0.7


def test_the_worst_unbalance_may_be_on_another_branch_than_the_one_that_was_swept():
    network, market_rules = (
        random_feeder(2).network,
        short(rules("three_phase", max_unbalance_percent=0.8), 50),
    )
    block = random_street(network, 1038, homes=30, order_kw=40, baseline_kw=0.4)
    (result,) = clear_blocks(network, market_rules, [block])
    assert result.grid.secure and 0.795 < result.grid.worst_case.max_unbalance_percent <= 0.8


@pytest.mark.parametrize("check", ["dc", "ac", "three_phase"])
@pytest.mark.parametrize(("percent", "kwh"), [(0, 20), (50, 40), (90, 60)])
def test_flows_that_cancel_count_only_as_far_as_they_are_sure(check, percent, kwh):
    result = clear(cable_network(*BEHIND), short(rules(check), percent), [sell(2, 60), buy(3, 60)])
    assert volume_kwh(result) == pytest.approx(kwh, rel=0.01)
    assert result.grid.max_loading_percent < 20 < result.grid.worst_case.max_loading_percent
    if kwh < 60:
        assert result.trades[0].limited_by[0].message.endswith("deliver less than their schedules.")
        assert all(limit.short_delivery for limit in result.state.limits)


def test_a_plain_overload_is_not_blamed_on_short_delivery():
    result = clear(cable_network(*BEHIND), short(rules(), 0), [sell(0, 60), buy(3, 60)])
    assert result.trades[0].limited_by[0].message.endswith("rating.")


def test_firm_energy_may_fall_short_too_and_trades_do_its_worst_outcome_no_harm():
    firm = [sell(2, 30, 0.9, "grid"), buy(3, 25, 0.01, "grid")]

    def cleared(*orders):
        return clear(cable_network(*BEHIND), short(rules("dc"), 0), [*firm, *orders])

    worse = cleared(sell(2, 4), buy(0, 4))
    assert volume_kwh(worse) == 0
    assert (worse.grid.secure, worse.grid.worst_case.secure) == (False, False)
    assert worse.grid.max_loading_percent < 30 < 149 < worse.grid.worst_case.max_loading_percent
    assert "(line 0) is above its limit" in worse.warnings[0]


def test_a_participant_that_buys_and_sells_falls_short_of_its_net_flow():
    own_load = buy(2, 30, 0.01, "grid")
    surplus = sell(2, 60)._replace(participant_id=own_load.participant_id)
    result = clear(cable_network(*BEHIND), short(rules("dc"), 0), [own_load, surplus, buy(0, 60)])
    assert volume_kwh(result) == 60


def test_empty_blocks_beside_busy_ones_have_a_worst_case_too():
    blocks = [BlockInput(), BlockInput([sell(2, 5), buy(3, 5)])]
    for stack in (blocks, blocks[:1]):
        empty, *_ = clear_blocks(cable_network(*BEHIND), short(rules("three_phase"), 0), stack)
        assert (empty.grid.worst_case.secure, empty.grid.worst_case.v_min_pu) == (True, 1)
