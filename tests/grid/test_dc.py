import numpy as np
import pandapower as pp
import pytest

from app.grid.dc import dc_model
from tests.clearing.networks import loaded, random_feeder


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_equals_pandapowers(seed):
    network, net, power_kva = loaded(seed)
    pp.rundcpp(net, numba=False)
    angle_rad, flow_kw, import_kw = (figures[0] for figures in dc_model(network).flow(power_kva.real))
    assert np.degrees(angle_rad[network.buses.node]) == pytest.approx(net.res_bus.va_degree.values, abs=1e-6)
    assert flow_kw == pytest.approx(1e3 * np.r_[net.res_line.p_from_mw, net.res_trafo.p_hv_mw], abs=1e-6)
    assert import_kw == pytest.approx(1e3 * net.res_ext_grid.p_mw.values, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_sensitivities_equal_the_flows_of_unit_injections(seed):
    network = random_feeder(seed).network
    model, count = dc_model(network), network.node_count
    idle, each = model.flow(np.zeros((1, count))), model.flow(np.eye(count))
    on_branches = model.flow_sensitivities(np.arange(len(network.branches.kind)))
    on_grids = model.import_sensitivities(np.arange(len(network.external_grids.node)))
    assert on_branches.toarray() == pytest.approx((each.flow_kw - idle.flow_kw).T, abs=1e-8)
    assert on_grids.toarray() == pytest.approx((each.import_kw - idle.import_kw).T, abs=1e-8)
