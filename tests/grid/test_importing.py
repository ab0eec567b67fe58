"""Files as people have them must give the power flow that pandapower finds for the original."""

import copy
import json

import numpy as np
import pandapower as pp
import pandapower.networks
import pytest

from app.grid.ac import ac_model
from app.grid.catalogue import BUILTIN_NETWORKS
from app.grid.compiling import compile_network
from app.grid.dc import dc_model
from app.grid.descriptions import ABOUT_BUILTINS
from app.grid.document import Document
from app.grid.importing import builtin_network, read_network
from app.grid.layout import describe
from app.grid.network import CUT_OFF
from app.grid.reference import ReferenceFlow
from app.grid.storage import pack, unpack
from tests.grid.comparing import at_nodes, own_power_kva, voltages
from tests.grid.files import CIGRE, edited, imported

TABLES = {"line": "line", "transformer": "trafo"}


def taps(net):
    tap = {"side": "hv", "neutral": 0, "pos": -2, "step_percent": 2.5, "changer_type": "Ratio"}
    for name, value in tap.items():
        net.trafo[f"tap_{name}"] = value
    net.trafo.loc[1, ["tap_side", "tap_pos", "tap_step_degree"]] = "lv", 1, 20.0
    net.trafo.loc[2, ["tap_changer_type", "vn_lv_kv"]] = "Ideal", 0.42


def core_losses(net):
    net.trafo[["pfe_kw", "i0_percent", "parallel", "df"]] = 1.2, 0.9, 2, 0.8
    net.trafo["leakage_reactance_ratio_hv"] = 0.3


def parallel_lines(net):
    net.line.loc[:5, ["parallel", "df", "c_nf_per_km", "g_us_per_km"]] = 2, 0.7, 900.0, 50.0


def sparse_indices(net):
    pp.toolbox.reindex_buses(net, {bus: 5000 - 7 * bus for bus in net.bus.index})
    pp.toolbox.reindex_elements(net, "line", [900 - 3 * line for line in net.line.index])


def devices(net):
    net.load["scaling"] = 0.6
    net.load.loc[3, "in_service"] = False
    pp.create_sgen(net, 16, 0.02, 0.004, scaling=0.5)
    pp.create_storage(net, 17, 0.01, 1)
    pp.create_storage(net, 18, -0.015, 1)
    pp.create_motor(net, 22, 0.01, 0.8, efficiency_percent=90, loading_percent=70)
    pp.create_ward(net, 30, 0.002, 0.001, 0.003, -0.001)
    pp.create_shunt(net, 19, -0.01, 0.001, vn_kv=0.42, step=2, max_step=3)
    pp.create_asymmetric_load(net, 35, p_a_mw=0.003, p_c_mw=0.001, q_a_mvar=0.001)
    pp.create_asymmetric_sgen(net, 36, p_b_mw=0.004)


def tie(net, start, end):
    return pp.create_line_from_parameters(net, start, end, 0.2, 0.3, 0.08, 800, 0.2)


def switches(net):
    pp.create_switch(net, 40, tie(net, 19, 40), "l", closed=False)
    pp.create_switch(net, 17, 18, "b", closed=True)
    pp.create_switch(net, 35, 36, "b", closed=False)
    pp.create_switch(net, 12, 16, "b", closed=True, z_ohm=0.05, in_ka=0.1)
    pp.create_switch(net, 21, 1, "t", closed=False)


def out_of_service(net):
    net.bus.loc[[19, 21], "in_service"] = False
    net.line.loc[36, "in_service"] = False
    pp.create_gen(net, 5, 0.01, in_service=False)


def meshes(net):
    tie(net, 19, 40), tie(net, 12, 22)
    pp.create_impedance(net, 16, 41, 0.5, 0.2, 0.4, rtf_pu=0.6, xtf_pu=0.3, bf_pu=0.01)


def two_supplies(net):
    net.switch.loc[2, "closed"] = False
    pp.create_ext_grid(net, 23, vm_pu=1.03, va_degree=2)
    tie(net, 19, 40)


CHANGES = [
    taps,
    core_losses,
    parallel_lines,
    sparse_indices,
    devices,
    switches,
    out_of_service,
    meshes,
    two_supplies,
]


@pytest.mark.parametrize("change", CHANGES)
def test_the_flows_are_pandapowers(change):
    net = copy.deepcopy(CIGRE)
    change(net)
    document, network, _ = imported(net)
    stored = Document.model_validate(json.loads(json.dumps(document.model_dump(exclude_none=True))))
    network = unpack(pack(compile_network(stored)))
    rated = [
        (i, TABLES[kind], network.branches.number[i])
        for i, kind in enumerate(network.branches.kind)
        if kind in TABLES
    ]

    pp.runpp(net, numba=False)
    expected_pu = net.res_bus.vm_pu.sort_index()
    assert voltages(network) == pytest.approx(expected_pu.to_numpy(), abs=1e-7, nan_ok=True)
    loading = ac_model(network).loading_percent(ac_model(network).flow(at_nodes(network)))[0]
    for i, table, number in rated:
        expected = net[f"res_{table}"].loading_percent[number]
        assert loading[i] == pytest.approx(np.nan_to_num(expected), abs=1e-3), (table, number)

    judged = ReferenceFlow(stored).run(dict(zip(network.buses.number, own_power_kva(network), strict=True)))
    assert judged.voltage_pu == pytest.approx(
        {f"bus {n}": pu for n, pu in expected_pu.dropna().items()}, abs=1e-7
    )


@pytest.mark.parametrize("change", [taps, core_losses, parallel_lines, switches, meshes, two_supplies])
def test_the_dc_flows_are_pandapowers(change):
    net = copy.deepcopy(CIGRE)
    change(net)
    network = imported(net).network
    flow_kw = dc_model(network).flow(at_nodes(network).real).flow_kw[0]
    pp.rundcpp(net, numba=False)
    lines = network.branches.kind == "line"
    expected = net.res_line.p_from_mw[network.branches.number[lines]] * 1e3
    assert flow_kw[lines] == pytest.approx(expected.to_numpy(), abs=1e-5)


def test_a_file_of_pandapower_2_has_a_flag_for_the_tap_changer_and_a_table_of_coordinates():
    net = copy.deepcopy(CIGRE)
    taps(net)
    newer = imported(net)
    net.trafo["tap_phase_shifter"] = net.trafo.pop("tap_changer_type") == "Ideal"
    net["bus_geodata"] = net.bus.assign(x=net.bus.index * 2.0, y=1.0)[["x", "y"]]
    net.bus.pop("geo")
    file = json.loads(pp.to_json(net))
    file["_object"] = json.dumps(file["_object"])  # as the earliest releases of 2.x wrap it
    older = read_network(json.dumps(file).encode())
    assert voltages(older.network) == pytest.approx(voltages(newer.network))
    assert describe(older.document, older.network)["buses"][7]["x"] == 14


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_that_an_editor_saved_again(encoding):
    file = json.loads(edited(("bus", 3, "name", "Mühle")))
    file["_object"]["bus"]["_object"] = json.loads(file["_object"]["bus"]["_object"])
    text = json.dumps(file, ensure_ascii=False, indent=2).replace("\n", "\r\n")
    assert read_network(text.encode(encoding)).network.buses.name[3] == "Mühle"


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (("trafo", 1, "shift_degree", None), "trafo 1: no shift_degree, taken as 0."),
        (("line", 3, "length_km", 0), "line 3: zero length"),
        (("line", 3, "x_ohm_per_km", 0), "line 3: no reactance"),
        (("line", 3, "max_i_ka", None), "line 3: no max_i_ka"),
        (("line", 3, "df", None), "line 3: no df, taken as 1."),
        (("trafo", 0, "vkr_percent", 4.123106), "trafo 0: no reactance"),
        (("trafo", 0, "tap_pos", 2), "trafo 0: no tap_neutral, so tap_pos has no effect."),
        (("trafo", 1, "vn_hv_kv", 16), "bus 21, 22: far from its nominal voltage"),
        (("load", 2, "const_z_p_percent", 40), "load 2: depends on voltage"),
        (("switch", 0, "closed", False), "bus 1–19: cut off"),
    ],
)
def test_each_repair_is_reported_and_leaves_a_network_that_solves(edit, warning):
    document, network, warnings = read_network(edited(edit))
    assert [text[: len(warning)] for text in warnings] == [warning]
    judged = ReferenceFlow(Document.model_validate(document.model_dump())).run({16: -10})
    power = np.zeros((1, network.node_count), complex)
    power[0, network.buses.node[16]] = -10 * (network.buses.node[16] != CUT_OFF)
    assert np.abs(ac_model(network).flow(power).voltage_pu).min() == pytest.approx(
        min(judged.voltage_pu.values())
    )


@pytest.mark.parametrize("blank", [[0], [1], [3], [0, 3]])
@pytest.mark.parametrize("shift", [150, -30])
def test_a_blank_shift_in_a_loop_is_the_one_that_closes_it(blank, shift):
    net = copy.deepcopy(CIGRE)
    net.trafo["shift_degree"] = float(shift)
    net.trafo.loc[3] = net.trafo.loc[0]
    tie(net, 12, 22)
    intact = imported(net)
    net.trafo.loc[blank, "shift_degree"] = np.nan
    _, network, [warning] = imported(net)
    assert f"no shift_degree, taken as {shift}, which closes its loop" in warning
    assert voltages(network) == pytest.approx(voltages(intact.network))


def test_a_bus_that_is_out_of_service_closes_no_loop():
    net = copy.deepcopy(CIGRE)
    dead = pp.create_bus(net, 0.4, in_service=False)
    tie(net, 22, dead), tie(net, dead, 12)
    net.trafo.loc[0, "shift_degree"] = np.nan
    assert imported(net).warnings == ["trafo 0: no shift_degree, taken as 0."]


def test_the_judge_takes_asset_ids_for_indices_and_nonsense_out_of_service():
    net = copy.deepcopy(CIGRE)
    net.trafo.loc[3] = net.trafo.loc[0]
    net.trafo.loc[3, ["vkr_percent", "in_service"]] = 50, False
    pp.create_switch(net, 1, 3, "t", closed=False)
    for table in ("bus", "line", "ext_grid"):
        pp.toolbox.reindex_elements(net, table, net[table].index + 4 * 10**9)
    judged = ReferenceFlow(imported(net).document).run({4 * 10**9 + 16: -50})
    plain = ReferenceFlow(imported(CIGRE).document).run({16: -50})
    assert judged.voltage_pu["bus 4000000016"] == plain.voltage_pu["bus 16"] < 0.98
    assert judged.loading_percent["line 4000000000"] == plain.loading_percent["line 0"] > 1


def test_an_island_with_no_coordinates_is_drawn_apart():
    net = copy.deepcopy(CIGRE)
    tie(net, *pp.create_buses(net, 2, 0.4))
    document, network, _ = imported(net)
    *others, first, second = (bus["x"] for bus in describe(document, network)["buses"])
    assert min(first, second) > max(others)


def test_a_line_of_zero_length_keeps_its_rating():
    branches = read_network(edited(("line", 3, "length_km", 0))).network.branches
    assert branches.rating_kw[3] == pytest.approx(3**0.5 * 400 * CIGRE.line.max_i_ka[3])


def test_a_sound_file_has_no_warnings():
    assert imported(CIGRE).warnings == []


@pytest.mark.parametrize(
    "name",
    [name for name in BUILTIN_NETWORKS if not name.startswith(("kerber", "dickert"))]
    + ["kerber_extreme_landnetz_kabel", "dickert_middle_overhead_bad"],
)
def test_each_builtin_network_can_be_drawn(name):
    document, network, _ = builtin_network(name)
    layout = json.loads(json.dumps(describe(document, network), allow_nan=False))
    solved = {
        f"{kind} {number}"
        for kind, number in zip(network.branches.kind, network.branches.number, strict=True)
    }
    assert solved <= {branch["element"] for branch in layout["branches"]}
    loads = len(document.load) + len(document.asymmetric_load)
    assert ABOUT_BUILTINS[name][:2] == (len(document.bus), loads)
    assert any(bus["has_load"] for bus in layout["buses"])
    if layout["coordinates"] == "tree":
        assert len({(bus["x"], bus["y"]) for bus in layout["buses"]}) == len(layout["buses"])


def test_each_builtin_is_described_and_names_a_function_of_pandapower():
    assert list(ABOUT_BUILTINS) == list(BUILTIN_NETWORKS)
    assert all(
        callable(getattr(pandapower.networks, builtin.function)) for builtin in BUILTIN_NETWORKS.values()
    )


def test_a_builtin_with_random_cables_is_always_the_same():
    first, second = (builtin_network("kerber_vorstadtnetz_kabel_1").document for _ in range(2))
    assert first == second
