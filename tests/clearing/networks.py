"""Networks for the core's tests: built in pandapower, and read as an upload would be."""

from functools import cache

import numpy as np
import pandapower as pp

from app.grid.importing import read_network

KW_PER_KA = 3**0.5 * 0.4 * 1000


def imported(net):
    return read_network(pp.to_json(net).encode())


def cables(*routes, slacks=(0,), spare_buses=0):
    """A 400 V network from (from bus, to bus, km, rating in kW), of 0.2 + j0.08 Ω/km."""
    net = pp.create_empty_network()
    pp.create_buses(net, 1 + max((max(route[:2]) for route in routes), default=0) + spare_buses, 0.4)
    for bus in slacks:
        pp.create_ext_grid(net, bus)
    for start, end, km, rating_kw in routes:
        pp.create_line_from_parameters(net, start, end, km, 0.2, 0.08, 0, rating_kw / KW_PER_KA)
    return net


@cache
def cable_network(*routes, **options):
    return imported(cables(*routes, **options)).network


def random_net(seed):
    """A substation with a few feeders. Odd seeds are meshed, and every third has a second substation."""
    rng = np.random.default_rng(seed)
    net = pp.create_empty_network()
    low_voltage, routes = [], []
    for _ in range(1 + (seed % 3 == 0)):
        upstream = pp.create_bus(net, 20)
        buses = pp.create_buses(net, rng.integers(10, 22), 0.4).tolist()
        pp.create_ext_grid(net, upstream, vm_pu=rng.uniform(0.99, 1.02))
        size_mva = rng.choice([0.1, 0.16, 0.25, 0.4])
        pp.create_transformer_from_parameters(
            net, upstream, buses[0], size_mva, 20, 0.4, 1.2, 4, 0.4, 0.5, shift_degree=150
        )
        for position, bus in enumerate(buses[1:], 1):
            parent = 0 if rng.random() < 0.15 else max(0, position - rng.integers(1, 3))
            routes.append((buses[parent], bus))
        routes += [rng.choice(buses, 2, replace=False) for _ in range(3 * (seed % 2))]
        low_voltage += buses
    starts, ends = np.array(routes).T
    ohm_per_km = rng.choice([0.125, 0.206, 0.32, 0.641], len(routes))
    km = rng.uniform(0.02, 0.15, len(routes))
    pp.create_lines_from_parameters(net, starts, ends, km, ohm_per_km, 0.08, 260, 0.11 / ohm_per_km**0.5)
    coupled = pp.create_bus(net, 0.4)
    pp.create_switch(net, low_voltage[-1], coupled, "b")
    return net


@cache
def random_feeder(seed):
    return imported(random_net(seed))


def loaded(seed):
    """A random feeder with random power at every bus: as arrays, in pandapower, and as one case by node."""
    network, net = random_feeder(seed).network, random_net(seed)
    rng = np.random.default_rng(seed)
    at_buses_kva = rng.uniform(-15, 10, len(net.bus)) + 1j * rng.uniform(-3, 3, len(net.bus))
    pp.create_sgens(net, net.bus.index, at_buses_kva.real / 1e3, at_buses_kva.imag / 1e3)
    power_kva = np.zeros((1, network.node_count), dtype=complex)
    np.add.at(power_kva[0], network.buses.node, at_buses_kva)
    return network, net, power_kva
