"""Homes on single phases, and pandapower as the judge of every outcome of their schedules."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from app.clearing.block import BlockInput
from app.grid.reference import ReferenceFlow, ThreePhaseReference
from app.grid.reference.limits import Gauge
from app.market.amounts import MILLION
from tests.clearing.books import baseline, buy, sell
from tests.clearing.networks import random_feeder

SPLIT = {"a": (1, 0, 0), "b": (0, 1, 0), "c": (0, 0, 1), "abc": (1 / 3, 1 / 3, 1 / 3)}


def on_phases(orders, phases, baselines=(), baseline_phases=()):
    owners = {order.participant_id: phase for order, phase in zip(orders, phases, strict=True)}
    return BlockInput(orders, (), baselines, owners, baseline_phases)


def random_street(network, seed, homes, order_kw=60.0, baseline_kw=1.0):
    """Sellers and buyers in turn on random phases. The last order is `unfilled: grid` under odd seeds."""
    rng = np.random.default_rng(seed)
    buses = network.buses.number[network.buses.vn_kv < 1]
    orders = [
        (sell if home % 2 else buy)(
            rng.choice(buses), rng.uniform(0.3, 1) * order_kw, rng.uniform(0.05, 0.14) + 0.1 * (home % 2 == 0)
        )
        for home in range(homes)
    ]
    if seed % 2:
        orders[-1] = orders[-1]._replace(quantity_milliwh=orders[-1].quantity_milliwh // 8, unfilled="grid")
    rows = [baseline(bus, kw, reactive=0.2 * kw) for bus in buses for kw in [rng.uniform(0, 2) * baseline_kw]]
    return on_phases(
        orders, rng.choice(list(SPLIT), homes).tolist(), rows, rng.choice(list(SPLIT), len(rows)).tolist()
    )


def scheduled_flows(block, result=None):
    """(bus, phase, kW injected) for each participant. With no result, what flows whatever clears."""
    flows = Counter()
    for order in block.orders if result is None else ():
        if order.unfilled == "grid":
            flows[order.participant_id, order.bus] += order.quantity_milliwh * (
                1 if order.side == "sell" else -1
            )
    for one in result.schedules if result else ():
        flows[one[:2]] = (
            one.sold_milliwh + one.grid_export_milliwh - one.bought_milliwh - one.grid_import_milliwh
        )
    return [(bus, block.phases.get(who, "abc"), flow / MILLION) for (who, bus), flow in flows.items() if flow]


def corners(block, result, least):
    """The injections by bus and phase, for every corner of delivery."""
    phases, flows = block.baseline_phases or ["abc"] * len(block.baselines), scheduled_flows(block, result)
    given = [
        (row.bus, phase, (row.generation_milliwh - row.load_milliwh - 1j * row.reactive_millivarh) / MILLION)
        for row, phase in zip(block.baselines, phases, strict=True)
    ]
    for shares in product({least, 1}, repeat=len(flows)):
        power = {}
        for (bus, phase, kva), share in zip(given + flows, [1] * len(given) + list(shares), strict=True):
            power[bus] = power.get(bus, 0j) + share * kva * np.array(SPLIT[phase])
        yield power


@cache
def judge(feeder, check):
    reference = ThreePhaseReference if check == "three_phase" else ReferenceFlow
    return reference(random_feeder(feeder).document, copies=16)


def assert_safe_in_every_corner(reference, market_rules, block, result):
    """By pandapower: nothing is broken or worse than with no trades, and the extremes are as reported."""
    least = market_rules.min_delivery_percent / 100
    without, with_trades = (list(corners(block, stage, least)) for stage in (None, result))
    readings = reference.run_all(without + with_trades)
    gauge = Gauge(readings[0], market_rules.limits)
    values = np.array([gauge.read(each) for each in readings])
    before, after = values[: len(without)].max(axis=0), values[len(without) :].max(axis=0)
    assert gauge.faults(after, np.maximum(gauge.limit, before)) == []
    for figure, extreme in gauge.extremes(after).items():
        assert getattr(result.grid.worst_case or result.grid, figure) == pytest.approx(
            extreme, rel=1e-3, abs=2e-4
        )


def short(market_rules, percent):
    return replace(market_rules, min_delivery_percent=percent)
