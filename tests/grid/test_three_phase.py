import numpy as np
import pandapower as pp
import pytest

from app.grid import impedance
from app.grid.ac import ac_model
from app.grid.reference import ThreePhaseReference
from app.grid.three_phase import ThreePhaseModel, three_phase_model
from app.grid.vector_groups import UnsupportedVectorGroup
from tests.clearing.networks import cable_network, imported, random_feeder, random_net

TRANSFORMER = {"vk0_percent": 3.5, "vkr0_percent": 1.0, "mag0_percent": 100.0, "mag0_rx": 0.2}


def with_sequences(seed, group):
    """A feeder whose file has every figure that `runpp_3ph` reads."""
    net = random_net(seed)
    net.line[["r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km"]] = 0.9, 0.3, 150.0
    net.ext_grid[["s_sc_max_mva", "rx_max", "x0x_max", "r0x0_max"]] = 20.0, 0.3, 1.5, 0.2
    shift_degree = 0.0 if group == "YNyn" else 150.0
    net.trafo = net.trafo.assign(
        **TRANSFORMER, si0_hv_partial=0.7, xn_ohm=0.002, vector_group=group, shift_degree=shift_degree
    ).assign(tap_side="hv", tap_neutral=0, tap_pos=1, tap_step_percent=2.5, tap_changer_type="Ratio")
    pp.create_shunt(net, 4, q_mvar=-0.004, p_mw=0.001)
    return net


def random_power(network, seed):
    """By bus and phase, and as one case by terminal."""
    rng, shape = np.random.default_rng(seed), (len(network.buses.node), 3)
    at_buses_kva = rng.uniform(-4, 3, shape) + 1j * rng.uniform(-1, 1, shape)
    at_nodes_kva = np.zeros((network.node_count, 3), dtype=complex)
    np.add.at(at_nodes_kva, network.buses.node, at_buses_kva)
    return at_buses_kva, at_nodes_kva.reshape(1, -1)


def columns(table, name):
    return table[[name.format(phase) for phase in "abc"]].to_numpy()


@pytest.fixture(params=["dense", "sparse"])
def either_method(request, monkeypatch):
    monkeypatch.setattr(impedance, "_DENSE_ADVANTAGE", 10**9 if request.param == "dense" else -1)


@pytest.mark.parametrize(("seed", "group"), [(0, "Dyn"), (1, "Dyn"), (1, "YNyn"), (2, "YNyn"), (3, "Yzn")])
def test_the_flow_equals_pandapowers(seed, group):
    net = with_sequences(seed, group)
    network = imported(net).network
    at_buses_kva, power_kva = random_power(network, seed)
    for bus, mva in enumerate(at_buses_kva / 1e3):
        pp.create_asymmetric_sgen(net, bus, *mva.real, *mva.imag)
    pp.runpp_3ph(net, numba=False, max_iteration=100)
    model = three_phase_model(network)
    flow, nodes = model.flow(power_kva), network.buses.node
    bus, line, trafo = net.res_bus_3ph, net.res_line_3ph, net.res_trafo_3ph
    voltage_pu = columns(bus, "vm_{}_pu") * np.exp(1j * np.radians(columns(bus, "va_{}_degree")))
    assert flow.voltage_pu.reshape(-1, 3)[nodes] == pytest.approx(voltage_pu, abs=2e-6)
    assert model.unbalance_percent(flow)[0, nodes] == pytest.approx(bus.unbalance_percent.values, abs=2e-4)
    loading_percent = np.vstack([columns(table, "loading_{}_percent") for table in (line, trafo)])
    assert model.loading_percent(flow)[0] == pytest.approx(loading_percent.ravel(), abs=2e-3)
    from_mw = np.vstack([columns(line, "p_{}_from_mw"), columns(trafo, "p_{}_hv_mw")])
    assert model.branch_flow_kw(flow)[0] == pytest.approx(1e3 * from_mw.ravel(), abs=2e-3)
    lost_mw = columns(line, "pl_{}_mw").sum() + columns(trafo, "pl_{}_mw").sum()
    assert model.losses_kw(flow)[0] == pytest.approx(1e3 * lost_mw, abs=2e-3)
    # What the external grid and its own bus feed in goes into the transformer.
    imported_kw = model.import_kva(flow).real.reshape(-1, 3) + at_buses_kva[net.ext_grid.bus].real
    assert imported_kw == pytest.approx(1e3 * columns(trafo, "p_{}_hv_mw"), abs=2e-3)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.usefixtures("either_method")
def test_a_file_without_sequence_data_gets_the_same_assumptions_as_the_judge(seed):
    net = random_net(seed)
    beyond_switch, beyond_coil = pp.create_buses(net, 2, 0.4)
    pp.create_switch(net, 3, beyond_switch, "b", z_ohm=0.05)
    pp.create_impedance(net, 5, beyond_coil, 0.02, 0.03, 0.1)
    document, network, _ = imported(net)
    at_buses_kva, power_kva = random_power(network, seed)
    readings = ThreePhaseReference(document).run_phases(dict(enumerate(at_buses_kva)))
    judged_pu = [
        [readings.voltage_pu[f"bus {bus} phase {phase}"] for phase in "abc"] for bus in net.bus.index
    ]
    voltage_pu = np.abs(three_phase_model(network).flow(power_kva).voltage_pu).reshape(-1, 3)
    assert voltage_pu[network.buses.node] == pytest.approx(np.array(judged_pu), abs=2e-6)


@pytest.mark.parametrize(
    ("fed_kw", "voltage_pu", "unbalance_percent"),
    [
        ((10, 10, 10), (1.08840, 1.08840, 1.08840), 0),
        ((10, 10, 0), (1.10428, 1.10342, 1.01871), 1.136),
        ((10, 0, 0), (1.11704, 1.03506, 1.03596), 1.189),
    ],
)
def test_the_worked_case_on_which_pandapower_and_opendss_agree(fed_kw, voltage_pu, unbalance_percent):
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 0.4)
    pp.create_ext_grid(net, 0, vm_pu=1.05)
    pp.create_line_from_parameters(
        net, 0, 1, 0.5, 0.446, 0.071, 0, 1, r0_ohm_per_km=1.505, x0_ohm_per_km=0.083, c0_nf_per_km=0
    )
    model = three_phase_model(imported(net).network)
    flow = model.flow(np.array([[0, 0, 0, *fed_kw]], dtype=complex))
    assert np.abs(flow.voltage_pu[0, 3:]) == pytest.approx(voltage_pu, abs=6e-6)
    assert model.unbalance_percent(flow)[0, 1] == pytest.approx(unbalance_percent, abs=6e-4)


def test_balanced_powers_give_the_balanced_flow():
    network = random_feeder(1).network
    power_kva = random_power(network, 1)[1][:, ::3]
    balanced, model = ac_model(network), three_phase_model(network)
    one, three = balanced.flow(power_kva), model.flow(power_kva.repeat(3, axis=1) / 3)
    assert three.voltage_pu[:, ::3] == pytest.approx(one.voltage_pu, abs=1e-9)
    assert model.loading_percent(three) == pytest.approx(balanced.loading_percent(one).repeat(3, axis=1))


@pytest.mark.parametrize(("seed", "group"), [(0, "Dyn"), (1, "YNyn")])
@pytest.mark.usefixtures("either_method")
def test_sensitivities_equal_finite_differences(seed, group):
    network = imported(with_sequences(seed, group)).network
    model, power_kva = three_phase_model(network), random_power(network, seed)[1]
    flow, terminals = model.flow(power_kva), np.arange(3 * network.node_count)
    conductors, nodes = np.arange(3 * len(network.branches.kind)), np.arange(network.node_count)
    probes = np.r_[
        terminals, model.loading_probes(flow, 0 * conductors, conductors), model.unbalance_probes(nodes)
    ]
    up, down = (
        np.hstack([np.abs(moved.voltage_pu), model.loading_percent(moved), model.unbalance_percent(moved)])
        for moved in (model.flow(power_kva + step_kw * np.eye(len(terminals))) for step_kw in (1e-3, -1e-3))
    )
    expected, slopes = (up - down).T / 2e-3, model.sensitivities(flow, 0 * probes, probes).toarray()
    assert (np.abs(slopes - expected).max(axis=1) <= 2e-4 * np.abs(expected).max(axis=1) + 1e-9).all()
    some = terminals[5::4]
    assert model.sensitivities(flow, 0 * probes, probes, some).toarray() == pytest.approx(
        slopes * np.isin(terminals, some)
    )


@pytest.mark.usefixtures("either_method")
def test_nothing_is_felt_across_a_held_node():
    network = cable_network((0, 1, 0.2, 100), (1, 2, 0.2, 100), (1, 3, 0.2, 100))
    flow = three_phase_model(network).flow(np.full((1, 12), -2 + 0j))
    held = ThreePhaseModel(network, held=np.arange(4) == 1)
    slopes = held.sensitivities(flow, np.array([0, 0]), np.array([6, 9])).toarray()
    assert [np.flatnonzero(row).tolist() for row in slopes] == [[6, 7, 8], [9, 10, 11]]


@pytest.mark.usefixtures("either_method")
def test_a_phase_with_no_solution_spares_the_other_cases():
    model, nothing = three_phase_model(cable_network((0, 1, 1.0, 100))), np.zeros(0, dtype=int)
    power_kva = np.zeros((3, 6), dtype=complex)
    power_kva[:, 3] = -10, -500, 0
    flow = model.flow(power_kva)
    assert flow.solved.tolist() == [True, False, True]
    assert np.isnan(flow.voltage_pu[1]).all()
    assert model.sensitivities(flow, nothing, nothing).shape == (0, 6)
    assert model.unbalance_percent(model.flow(power_kva[:0])).shape == (0, 2)


def test_a_transformer_open_on_its_high_side_leaves_the_flow_solvable():
    net = random_net(1)
    spare = pp.create_transformer(net, 0, 1, "0.4 MVA 20/0.4 kV")
    pp.create_switch(net, 0, spare, "t", closed=False)
    network = imported(net).network
    assert three_phase_model(network).flow(-np.ones((1, 3 * network.node_count), dtype=complex)).solved.all()


@pytest.mark.parametrize("group", ["Yy0", "Dy5", "Yyn0", "YNd5"])
def test_another_vector_group_is_refused_by_name_but_not_at_upload(group):
    net = random_net(1)
    net.trafo["vector_group"] = group
    network = imported(net).network
    with pytest.raises(UnsupportedVectorGroup, match=rf"{group} \(transformer 0\)"):
        three_phase_model(network)


def test_the_files_own_loads_keep_their_phases():
    net = random_net(1)
    pp.create_load(net, 2, 0.009, 0.003)
    pp.create_asymmetric_load(net, 2, p_a_mw=0.002, q_a_mvar=0.001)
    pp.create_asymmetric_sgen(net, 2, p_c_mw=0.004, scaling=0.5)
    pp.create_asymmetric_load(net, 3, p_a_mw=0.006, type="delta")
    phase_kva = imported(net).network.buses.phase_kva
    assert phase_kva[2] == pytest.approx([-5 - 2j, -3 - 1j, -1 - 1j])
    assert phase_kva[3] == pytest.approx([-3 + 3**0.5 * 1j, -3 - 3**0.5 * 1j, 0])
