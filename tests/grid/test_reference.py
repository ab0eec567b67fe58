"""The judge itself: its copies, a file's own limits, and its search for the worst delivery."""

from itertools import product

import numpy as np
import pandapower as pp
import pytest

from app.grid.ac import ac_model
from app.grid.reference import ReferenceFlow, ThreePhaseReference, violations
from app.grid.reference.delivery import Delivery, Scheduled
from app.grid.reference.limits import Gauge
from app.grid.three_phase import three_phase_model
from app.market.rules import Limits
from tests.clearing.networks import cables, imported, random_feeder


@pytest.mark.parametrize("reference", [ReferenceFlow, ThreePhaseReference])
def test_a_files_own_limits_and_its_fuses_bind(reference):
    net = cables((0, 1, 0.1, 100), (1, 2, 0.1, 100))
    net.line["max_loading_percent"] = np.nan, 50
    net.bus["min_vm_pu"] = np.nan, 0.995, np.nan
    pp.create_switch(net, 0, 0, "l", in_ka=0.05)
    document = imported(net).document
    flow = reference(document)
    before, after = flow.run({}), flow.run({2: -60})

    def named(faults):
        return {" ".join(fault.split()[:2]) for fault in faults}

    assert named(violations(before, after, Limits())) == {"switch 0"}
    assert named(violations(before, after, Limits(), document)) == {"switch 0", "line 1", "bus 1"}
    assert violations(after, after, Limits(), document) == []


def test_the_search_finds_the_worst_of_all_corners():
    document, network, _ = random_feeder(1)
    rng = np.random.default_rng(1)
    buses = rng.choice(network.buses.number[2:], 9, replace=False).tolist()
    flows = [Scheduled(bus, "abc"[at % 3], rng.uniform(-14, 14)) for at, bus in enumerate(buses)]
    delivery, flow = Delivery({}, flows, 0.2), ThreePhaseReference(document, copies=16)
    gauge = Gauge(flow.run({}), Limits(0.99, 1.01, 10, max_unbalance_percent=0.1))

    power_kva = np.zeros((2**9, network.node_count, 3), dtype=complex)
    for case, corner in zip(power_kva, product([True, False], repeat=9), strict=True):
        for bus, kva in delivery.injections(corner).items():
            case[network.buses.node[bus]] += kva
    model = three_phase_model(network)
    every = model.flow(power_kva.reshape(2**9, -1))
    assert gauge.extremes(delivery.worst(flow, gauge, gauge.limit)) == pytest.approx(
        {
            "v_min_pu": np.abs(every.voltage_pu).min(),
            "v_max_pu": np.abs(every.voltage_pu).max(),
            "max_loading_percent": model.loading_percent(every).max(),
            "max_unbalance_percent": model.unbalance_percent(every).max(),
        },
        rel=2e-4,
    )


def test_a_three_winding_transformer_is_read_at_each_winding():
    net = pp.create_empty_network()
    buses = [pp.create_bus(net, kv) for kv in (110, 20, 10)]
    pp.create_ext_grid(net, 0)
    pp.create_transformer3w(net, *buses, "63/25/38 MVA 110/20/10 kV", tap_pos=2)
    document, network, _ = imported(net)
    power_kva = np.zeros((1, network.node_count), dtype=complex)
    power_kva[0, network.buses.node[1:]] = -20e3, 5e3
    model = ac_model(network)
    ours = dict(zip(network.branches.kind, model.loading_percent(model.flow(power_kva))[0], strict=True))
    theirs = ReferenceFlow(document, copies=2).run({1: -20e3, 2: 5e3}).loading_percent
    assert theirs == pytest.approx({f"{kind} 0": percent for kind, percent in ours.items()}, abs=1e-3)
    with pytest.raises(ValueError, match="three windings"):
        three_phase_model(network)
