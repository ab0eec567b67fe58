"""Networks, and seeded order books that congest them."""

import random
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache, cached_property
from typing import Any

import pandapower as pp
import pandapower.networks

from app.grid.importing import read_network
from app.grid.network import Network
from app.grid.topology import feeders

Row = dict[str, Any]
BLOCK_HOURS = 0.25
FIRST_BLOCK = datetime(2030, 6, 3, tzinfo=UTC)
CITY_LIMITS = {"v_min_pu": 0.95, "v_max_pu": 1.05}


def block_start(number: int) -> str:
    return (FIRST_BLOCK + timedelta(hours=number * BLOCK_HOURS)).isoformat().replace("+00:00", "Z")


@dataclass
class Grid:
    net: Any

    @cached_property
    def file(self) -> bytes:
        return pp.to_json(self.net).encode()

    @cached_property
    def network(self) -> Network:
        return read_network(self.file).network

    @cached_property
    def feeder_of_home(self) -> dict[int, int]:
        buses = self.network.buses
        feeder = dict(zip(buses.number.tolist(), feeders(self.network)[buses.node].tolist(), strict=True))
        return {bus: feeder[bus] for bus in sorted(set(self.net.load.bus.tolist()))}


@dataclass
class Book:
    homes: list[int]
    blocks: int
    orders: list[Row]
    baselines: list[Row]
    phases: dict[int, str] = field(default_factory=dict)  # by home; `abc` where it has none


@cache
def village() -> Grid:
    return Grid(pandapower.networks.create_synthetic_voltage_control_lv_network("village_1"))


@cache
def town() -> Grid:
    return Grid(pandapower.networks.lv_schutterwald())


def substations(count: int) -> Grid:
    """Substations under one external grid, each with four feeders of 25 buses and a home on every second."""
    net = pp.create_empty_network()
    pp.create_ext_grid(net, supply := pp.create_bus(net, 20))
    return _with_substations(net, [supply] * count)


def city(count: int) -> Grid:
    """The same substations, ten to a 20 kV cable, all behind one 110 kV transformer of their total size."""
    net = pp.create_empty_network()
    pp.create_ext_grid(net, supply := pp.create_bus(net, 110))
    busbar = pp.create_bus(net, 20)
    pp.create_transformer_from_parameters(net, supply, busbar, 0.4 * count, 110, 20, 0.3, 12, 0, 0)
    stops = pp.create_buses(net, count, 20)
    above = [busbar if i % 10 == 0 else stops[i - 1] for i in range(count)]
    pp.create_lines_from_parameters(net, above, stops, 0.5, 0.161, 0.117, 273, 0.362)
    return _with_substations(net, stops.tolist())


def _with_substations(net: Any, supplies: list[int]) -> Grid:
    count = len(supplies)
    busbars = pp.create_buses(net, count, 0.4)
    pp.create_transformers_from_parameters(net, supplies, busbars, 0.4, 20, 0.4, 1.2, 4, 0.6, 0.2)
    buses = pp.create_buses(net, 100 * count, 0.4)
    above = [busbars[i // 100] if i % 25 == 0 else buses[i - 1] for i in range(len(buses))]
    pp.create_lines_from_parameters(net, above, buses, 0.03, 0.208, 0.08, 260, 0.27)
    pp.create_loads(net, buses[::2], 0.001)
    return Grid(net)


def congested_book(grid: Grid, blocks: int, typical_kwh: float, orders_a_home: int = 1) -> Book:
    """In each block half of the feeders mostly sell and the others mostly buy, so that trades travel."""
    draw, orders, baselines = random.Random(1), [], []
    for start in map(block_start, range(blocks)):
        selling = _selling_chances(grid, draw)
        for bus, feeder in grid.feeder_of_home.items():
            baselines.append(
                {
                    "bus": bus,
                    "block_start": start,
                    "load_kwh": round(draw.uniform(0.05, 0.25), 3),
                    "generation_kwh": 0,
                }
            )
            side = "sell" if draw.random() < selling[feeder] else "buy"
            for _ in range(orders_a_home):
                price = draw.uniform(0.02, 0.22) + (0.11 if side == "buy" else 0)
                kwh = typical_kwh * draw.uniform(0.45, 1.5) / orders_a_home
                terms = {"side": side, "quantity_kwh": round(kwh, 4), "price_per_kwh": f"{price:.6f}"}
                orders.append({"bus": bus, "block_start": start, **terms})
    return Book(list(grid.feeder_of_home), blocks, orders, baselines)


def _selling_chances(grid: Grid, draw: random.Random) -> dict[int, float]:
    in_turn = sorted(set(grid.feeder_of_home.values()))
    draw.shuffle(in_turn)
    return {feeder: 0.9 if turn % 2 else 0.1 for turn, feeder in enumerate(in_turn)}


def village_day(blocks: int = 96) -> Book:
    return congested_book(village(), blocks, 8)


def on_single_phases(book: Book) -> Book:
    """The same book, with each home and its baseline on a phase drawn at random."""
    draw = random.Random(2)
    phases = {bus: draw.choice("abc") for bus in book.homes}
    return replace(
        book, phases=phases, baselines=[row | {"phase": phases[row["bus"]]} for row in book.baselines]
    )


def town_block(orders_a_home: int = 1) -> Book:
    return congested_book(town(), 1, 1.8, orders_a_home)


def city_block(grid: Grid) -> Book:
    return congested_book(grid, 1, typical_kwh=5)
