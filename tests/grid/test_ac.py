import numpy as np
import pandapower as pp
import pytest

from app.grid.ac import ac_model
from tests.clearing.networks import cable_network, loaded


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


def test_a_load_has_the_upper_solution_up_to_the_nose_and_none_beyond():
    most_kw = 400**2 / (2 * (0.2 + abs(0.2 + 0.08j))) / 1000
    loads_kw = most_kw * np.array([0.5, 0.995, 1.005, 50])
    flow = ac_model(cable_network((0, 1, 1.0, 100))).flow(np.c_[0 * loads_kw, -loads_kw].astype(complex))
    assert flow.solved.tolist() == [True, True, False, False]
    assert abs(flow.voltage_pu[1, 1]) > 0.53  # the two solutions meet at 0.509 pu
