"""Random feeders and books, with pandapower judging safety and other optimisers judging the volume."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.clearing.engine import clear_blocks
from app.grid.reference import ReferenceFlow, violations
from tests.clearing.books import cleared_kwh, injections_kva, random_block, rules, volume_kwh
from tests.clearing.invariants import assert_market_rules_hold
from tests.clearing.networks import random_feeder
from tests.clearing.peers import PlainProblem

# How the book is drawn, and the market's limits.
SITUATIONS = {
    "congested": ({}, {}),
    "tight band": ({}, {"v_min_pu": 0.97, "v_max_pu": 1.03}),
    "baseline too heavy": ({"baseline_kw": 8}, {"v_min_pu": 0.95, "max_loading_percent": 70}),
    "baseline too sunny": ({"baseline_kw": -8}, {"v_max_pu": 1.03, "max_loading_percent": 70}),
    "collapse under dc": ({"order_kw": 1000}, {"max_loading_percent": 1e5}),
}
FEEDERS = range(4)

each_situation = pytest.mark.parametrize("situation", SITUATIONS)
each_matching = pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])


@cache
def judge(feeder):
    return ReferenceFlow(random_feeder(feeder).document)


def market(feeder, situation, check, matching, seed):
    book, limits = SITUATIONS[situation]
    network = random_feeder(feeder).network
    return network, rules(check, matching, **limits), random_block(network, seed, **book)


def objective(result, matching):
    return result.gains_from_trade_micros / 1e6 if matching == "grid_aware" else volume_kwh(result)


def was_cut(result):
    return any(outcome.reason == "network" for outcome in result.orders)


@each_situation
@pytest.mark.parametrize("matching", ["merit_order", "max_volume", "grid_aware"])
def test_no_schedule_breaks_a_limit_or_worsens_a_broken_one(situation, matching):
    cut = 0
    for feeder in FEEDERS:
        network, market_rules, block = market(feeder, situation, "ac", matching, seed=100 + feeder)
        (result,) = clear_blocks(network, market_rules, [block])
        before, after = (judge(feeder).run(injections_kva(block, stage)) for stage in (None, result))
        assert violations(before, after, market_rules.limits) == []
        assert result.grid.v_min_pu == pytest.approx(min(after.voltage_pu.values()), abs=1e-5)
        assert_market_rules_hold(block, result)
        cut += was_cut(result)
    assert cut >= 2


@each_situation
@each_matching
def test_the_dc_optimum_equals_that_of_a_program_in_angles(situation, matching):
    for feeder in FEEDERS:
        network, market_rules, block = market(feeder, situation, "dc", matching, seed=3 * feeder)
        (result,) = clear_blocks(network, market_rules, [block])
        best = PlainProblem(network, market_rules, block).best_dc()
        assert objective(result, matching) == pytest.approx(best, rel=1e-6, abs=1e-5)
        assert_market_rules_hold(block, result)


@each_situation
@each_matching
def test_the_ac_result_is_within_one_per_cent_of_a_nonlinear_solver(situation, matching):
    for feeder in FEEDERS:
        network, market_rules, block = market(feeder, situation, "ac", matching, seed=3 * feeder)
        (result,) = clear_blocks(network, market_rules, [block])
        assert objective(result, matching) >= 0.99 * PlainProblem(network, market_rules, block).best_ac()


@pytest.mark.parametrize(
    ("feeder", "situation", "matching", "seed"),
    [
        pytest.param(4, "collapse under dc", "grid_aware", 52, id="a voltage rises and falls again"),
        pytest.param(20, "baseline too heavy", "merit_order", 20, id="a limit binds through losses"),
        pytest.param(3, "baseline too sunny", "merit_order", 51, id="a tangent shuts out the baseline"),
    ],
)
def test_the_rounds_settle_where_tangents_mislead(feeder, situation, matching, seed):
    network, market_rules, block = market(feeder, situation, "ac", matching, seed)
    block = replace(block, contracts=[]) if matching == "grid_aware" else block
    (result,) = clear_blocks(network, market_rules, [block])
    assert not any("did not settle" in warning for warning in result.warnings)
    assert objective(result, matching) >= 0.99 * PlainProblem(network, market_rules, block).best_ac()


@each_matching
@pytest.mark.parametrize("check", ["dc", "ac"])
def test_a_block_clears_alike_alone_in_a_stack_and_shuffled(check, matching):
    network, market_rules = random_feeder(1).network, rules(check, matching)
    blocks = [random_block(network, seed, order_kw=300) for seed in range(5)]
    together = clear_blocks(network, market_rules, blocks)
    assert sum(map(was_cut, together)) >= 3
    for block, stacked in zip(blocks, together, strict=True):
        order = np.random.default_rng(0).permutation(len(block.orders))
        (alone,) = clear_blocks(
            network, market_rules, [replace(block, orders=[block.orders[i] for i in order])]
        )
        assert cleared_kwh(alone.orders) == pytest.approx(
            np.array(cleared_kwh(stacked.orders))[order], abs=1e-3
        )
