import numpy as np
import pandapower as pp
import pytest

from app.grid.ac import ac_model
from app.grid.impedance import pays_by_part
from app.grid.topology import parts
from tests.clearing.networks import cable_network, cables, imported, loaded


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_equals_pandapowers(seed):
    network, net, power_kva = loaded(seed)
    pp.runpp(net, numba=False, tolerance_mva=1e-10)
    model = ac_model(network)
    flow = model.flow(power_kva)
    bus, line, trafo, grid = net.res_bus, net.res_line, net.res_trafo, net.res_ext_grid
    voltage_pu = (bus.vm_pu * np.exp(1j * np.radians(bus.va_degree))).values
    assert flow.voltage_pu[0, network.buses.node] == pytest.approx(voltage_pu, abs=1e-7)
    loading_percent = np.r_[line.loading_percent, trafo.loading_percent]
    assert model.loading_percent(flow)[0] == pytest.approx(loading_percent, abs=1e-4)
    assert model.branch_flow_kw(flow)[0] == pytest.approx(
        1e3 * np.r_[line.p_from_mw, trafo.p_hv_mw], abs=1e-4
    )
    assert model.import_kva(flow)[0] == pytest.approx(1e3 * (grid.p_mw + 1j * grid.q_mvar).values, abs=1e-4)
    assert model.losses_kw(flow)[0] == pytest.approx(1e3 * (line.pl_mw.sum() + trafo.pl_mw.sum()), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_sensitivities_equal_finite_differences(seed):
    network, _, power_kva = loaded(seed)
    model, nodes = ac_model(network), np.arange(network.node_count)
    branches, flow = np.arange(len(network.branches.kind)), model.flow(power_kva)
    probes = np.r_[nodes, model.loading_probes(flow, 0 * branches, branches)]
    up, down = (model.flow(power_kva + step_kw * np.eye(len(nodes))) for step_kw in (1e-3, -1e-3))
    slopes = model.sensitivities(flow, 0 * probes, probes).toarray().T
    voltage_slopes = (np.abs(up.voltage_pu) - np.abs(down.voltage_pu)) / 2e-3
    loading_slopes = (model.loading_percent(up) - model.loading_percent(down)) / 2e-3
    assert slopes[:, nodes] == pytest.approx(voltage_slopes, abs=2e-7)
    assert slopes[:, len(nodes) :] == pytest.approx(loading_slopes, abs=2e-4)


def test_a_batch_that_is_solved_part_by_part_gives_each_cases_own_flow():
    """Three long feeders from one source have too many loads for one dense Z."""
    net = cables((0, 1, 0.001, 900), spare_buses=600)
    buses = np.arange(2, 602)
    pp.create_lines_from_parameters(
        net, np.where(buses % 200 == 2, 0, buses - 1), buses, 0.002, 0.2, 0.08, 0, 1
    )
    network = imported(net).network
    power_kva = np.random.default_rng(0).uniform(-1, 0.5, (80, network.node_count)).astype(complex)
    power_kva[1, -1] = -1e4
    assert pays_by_part(parts(network), np.arange(network.node_count), len(power_kva))
    together, few = (ac_model(network).flow(cases).voltage_pu for cases in (power_kva, power_kva[:3]))
    assert np.isnan(together).any(axis=1).sum() == 1 and np.isnan(together[1]).all()
    np.testing.assert_allclose(together[:3], few, atol=1e-9)


def test_a_load_has_the_upper_solution_up_to_the_nose_and_none_beyond():
    most_kw = 400**2 / (2 * (0.2 + abs(0.2 + 0.08j))) / 1000
    loads_kw = most_kw * np.array([0.5, 0.995, 1.005, 50])
    flow = ac_model(cable_network((0, 1, 1.0, 100))).flow(np.c_[0 * loads_kw, -loads_kw].astype(complex))
    assert flow.solved.tolist() == [True, True, False, False]
    assert abs(flow.voltage_pu[1, 1]) > 0.53  # the two solutions meet at 0.509 pu
