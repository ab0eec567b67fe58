"""Orders, contracts and whole blocks for the core's tests. Blocks last an hour, so a kWh is a kW."""

from collections import Counter
from itertools import count

import numpy as np

from app.clearing.block import Baseline, BlockInput, BlockResult
from app.clearing.engine import clear_blocks
from app.market.amounts import MILLION
from app.market.book import Contract, Order
from app.market.rules import Limits, Rules

_ids = count()


def millionths(amount):
    return round(amount * MILLION)


def _order(side, bus, kwh, price, unfilled):
    name = f"{side} {next(_ids)}"
    return Order(name, f"owner of {name}", int(bus), side, millionths(kwh), millionths(price), unfilled)


def sell(bus, kwh, price=0.1, unfilled="drop"):
    return _order("sell", bus, kwh, price, unfilled)


def buy(bus, kwh, price=0.2, unfilled="drop"):
    return _order("buy", bus, kwh, price, unfilled)


def contract(seller_bus, buyer_bus, kwh, **unfilled):
    name = f"contract {next(_ids)}"
    parties = f"seller of {name}", f"buyer of {name}", int(seller_bus), int(buyer_bus)
    return Contract(name, *parties, millionths(kwh), 150_000, **unfilled)


def baseline(bus, load=0, generation=0, reactive=0, **bounds_kwh):
    bounds = {f"{name}_milliwh": millionths(kwh) for name, kwh in bounds_kwh.items()}
    return Baseline(int(bus), millionths(load), millionths(generation), millionths(reactive), **bounds)


def rules(check="ac", matching="merit_order", **limits):
    return Rules(60, matching, network_check=check, limits=Limits(**limits))


def clear(network, market_rules, orders=(), contracts=(), baselines=()):
    (result,) = clear_blocks(network, market_rules, [BlockInput(orders, contracts, baselines)])
    assert isinstance(result, BlockResult), result
    return result


def cleared_kwh(items):
    """Of trades or order outcomes."""
    return [item.cleared_milliwh / MILLION for item in items]


def volume_kwh(result):
    return sum(cleared_kwh(result.trades))


def random_block(network, seed, baseline_kw=2.0, order_kw=150.0, firm_share=0.1):
    """A congested book in which no two prices are equal. A negative `baseline_kw` is generation."""
    rng = np.random.default_rng(seed)
    buses = network.buses.number[network.buses.vn_kv < 1]
    orders = []
    for price in rng.choice(np.arange(50, 250), rng.integers(6, 30), replace=False) / 1000:
        firm = rng.random() < firm_share
        side = sell if rng.random() < (0.75 if price < 0.15 else 0.25) else buy
        kwh = rng.uniform(0.05, 1) * (3 if firm else order_kw)
        orders.append(side(rng.choice(buses), kwh, price, "grid" if firm else "drop"))
    contracts = [contract(*rng.choice(buses, 2), rng.uniform(0.05, 1) * order_kw) for _ in range(seed % 3)]
    drawn_kw = rng.uniform(0, 2, len(buses)) * baseline_kw
    baselines = [
        baseline(bus, max(kw, 0), max(-kw, 0), 0.2 * abs(kw)) for bus, kw in zip(buses, drawn_kw, strict=True)
    ]
    return BlockInput(orders, contracts, baselines)


def injections_kva(block, result=None):
    """By bus, from the block's inputs and the published schedules alone. With no result, the baseline's."""
    power = Counter()
    for row in block.baselines:
        power[row.bus] += row.generation_milliwh - row.load_milliwh - 1j * row.reactive_millivarh
    if result is None:
        for order in block.orders:
            if order.unfilled == "grid":
                power[order.bus] += order.quantity_milliwh * (1 if order.side == "sell" else -1)
    for one in result.schedules if result else ():
        power[one.bus] += one.sold_milliwh + one.grid_export_milliwh
        power[one.bus] -= one.bought_milliwh + one.grid_import_milliwh
    return {bus: complex(energy) / MILLION for bus, energy in power.items()}
