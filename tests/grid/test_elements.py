"""The rarer elements and habits of real files, each held to pandapower's flow, and through an export."""

import copy
import io
import json

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from app.grid.dc import dc_model
from app.grid.exporting.tables import as_json
from app.grid.exporting.workbook import as_workbook
from app.grid.importing import read_network
from app.grid.layout import describe
from app.grid.reference import ReferenceFlow
from tests.grid.comparing import assert_flows_as, at_nodes, faults_of, own_power_kva, voltages
from tests.grid.files import CIGRE, CIGRE_JSON, edited, imported

TAP = {
    "tap_neutral": 0,
    "tap_pos": 2,
    "tap_step_percent": 1.5,
    "tap_step_degree": 0,
    "tap_changer_type": "Ratio",
}
STEPS = {"id_characteristic": 7, "step": [1, 2], "voltage_ratio": [1.01, 1.03], "angle_deg": [0, 1.0]}


def three_windings(net, **columns):
    """One leg of its star has a negative reactance."""
    hv, lv = pp.create_bus(net, 110), pp.create_bus(net, 10)
    net.ext_grid["bus"] = hv
    ratings, vk, vkr = (112, 20, 10.5, 4, 3, 1.5), (11, 4, 9), (0.3, 0.25, 0.35)
    pp.create_transformer3w_from_parameters(net, hv, 0, lv, *ratings, *vk, *vkr, 5, 0.4, 150, 30, **columns)
    pp.create_load(net, lv, 0.6, 0.2)
    return lv


def tap_on_the_low_winding(net):
    three_windings(net, tap_side="lv", loss_side="mv", **TAP)


def tap_at_the_star_point(net):
    three_windings(net, tap_side="hv", tap_at_star_point=True, **TAP | {"tap_step_degree": 10})


def open_winding(net):
    pp.create_switch(net, three_windings(net, tap_side="mv", **TAP), 0, "t3", closed=False)


def tap_tables(net):
    following = {"tap_dependency_table": True, "id_characteristic_table": 7, "tap_changer_type": "Tabular"}
    three_windings(net, tap_side="mv", **TAP | following)
    for column, value in (TAP | following | {"tap_side": "lv"}).items():
        net.trafo.loc[1, column] = value
    star = {f"vk{r}_{side}_percent": 0.3 if r else 8 for r in ("", "r") for side in ("hv", "mv", "lv")}
    net["trafo_characteristic_table"] = pd.DataFrame(
        STEPS | star | {"vk_percent": [4, 5], "vkr_percent": 1.1}
    )


def shunt_table(net):
    pp.create_shunt(net, 19, -0.01, step=2, max_step=2, step_dependency_table=True, id_characteristic_table=7)
    net["shunt_characteristic_table"] = pd.DataFrame(STEPS | {"q_mvar": [-0.004, -0.03], "p_mw": 0.001})


def slack_generators(net):
    net.switch.loc[2, "closed"] = False
    pp.create_gen(net, 23, 0.1, vm_pu=1.03, slack=True)


def second_tap_with_no_type(net):
    net.trafo[["tap2_side", "tap2_step_percent", "tap2_neutral", "tap2_pos"]] = "lv", 2.5, 0, 2


def negative_figures(net):
    net.trafo[["pfe_kw", "i0_percent"]] = 0.5, -0.9
    net.line.loc[2, "x_ohm_per_km"] = -0.05
    net.trafo.loc[1, "vk_percent"] = -2
    pp.create_impedance(net, 16, 17, 0.5, -0.2, 0.4)


def huge_ratings(net):
    net.line.loc[2, "max_i_ka"] = net.ext_grid["s_sc_max_mva"] = net.switch["in_ka"] = 1e30


def own_table(net):
    net["customers"] = net.load[["bus", "in_service"]].copy()


WARNINGS = {
    three_windings: [],
    tap_on_the_low_winding: [],
    tap_at_the_star_point: [],
    open_winding: ["bus 45: cut off"],
    tap_tables: [],
    shunt_table: [],
    slack_generators: ["gen 0: is a slack, so it becomes ext_grid 2"],
    second_tap_with_no_type: ["trafo 0–2: no tap2_changer_type"],
    negative_figures: [
        "trafo 0–2: i0",
        "impedance 0: has no",
        "line 2: x_",
        "trafo 1: vk_",
        *["impedance 0: x"] * 2,
    ],
    huge_ratings: ["switch 0–2: in_ka is so large", "ext_grid 0: s_sc_max_mva is so", "line 2: no max_i_ka"],
    own_table: ["customers: is none of pandapower's tables"],
}


def changed(change):
    change(net := copy.deepcopy(CIGRE))
    return net


@pytest.mark.parametrize("change", WARNINGS)
def test_the_flow_is_pandapowers(change):
    net = changed(change)
    document, network, warnings = imported(net)
    assert [text[: len(start)] for text, start in zip(warnings, WARNINGS[change], strict=True)] == WARNINGS[
        change
    ]
    assert_flows_as(net, network)
    json.dumps(describe(document, network), allow_nan=False)


@pytest.mark.parametrize("change", [tap_at_the_star_point, tap_tables, shunt_table])
def test_the_judge_and_both_exports_give_the_same_flow(change):
    document, network, _ = imported(changed(change))
    judged = ReferenceFlow(document).run(dict(zip(network.buses.number, own_power_kva(network), strict=True)))
    assert min(judged.voltage_pu.values()) == pytest.approx(voltages(network).min())
    assert_flows_as(pp.from_json(io.StringIO(as_json(document).decode())), network)
    assert voltages(read_network(as_workbook(document)).network) == pytest.approx(
        voltages(network), nan_ok=True
    )


def test_the_dc_flow_through_three_windings_is_pandapowers():
    net = changed(tap_on_the_low_winding)
    network = imported(net).network
    flow_kw = dc_model(network).flow(at_nodes(network).real).flow_kw[0]
    pp.rundcpp(net, numba=False)
    expected = net.res_trafo3w.loc[0, ["p_hv_mw", "p_mv_mw", "p_lv_mw"]].abs() * 1e3
    assert flow_kw[np.char.startswith(network.branches.kind, "trafo3w")] == pytest.approx(expected.to_numpy())


def test_a_second_tap_of_pandapower_2_needs_no_type():
    older = changed(second_tap_with_no_type)
    newer = copy.deepcopy(older)
    older.version, newer.trafo["tap2_changer_type"] = "2.14.10", "Ratio"
    assert_flows_as(newer, imported(older).network)


def test_a_tap_that_its_table_lacks_is_refused():
    net = changed(tap_tables)
    net.trafo.loc[1, "tap_pos"] = 3
    assert set(faults_of(pp.to_json(net).encode())) == {("trafo", 1, "tap_dependency_table")}


@pytest.mark.parametrize("index", ["K-08", 871234567890123456])
def test_a_row_with_a_text_or_long_index_gets_a_number_and_its_switch_follows(index):
    net = copy.deepcopy(CIGRE)
    pp.create_switch(net, 10, 8, "l", closed=False)
    edits = ("line", 8, "index", index), ("switch", 3, "element", index), ("load", 0, "index", index)
    document, network, warnings = read_network(edited(*edits, text=pp.to_json(net)))
    assert (document.line[-1].index, document.line[-1].name) == (37, f"{index} {net.line.name[8]}")
    assert [text[:8] for text in warnings] == ["line 37:", "load 15:", "bus 11, "]
    assert np.isnan(voltages(network)[11])


def test_tables_saved_as_geodataframes():
    def as_features(frame):
        features = [
            {"id": str(at), "properties": row, "geometry": {"type": "Point", "coordinates": [at, 49]}}
            for at, row in zip(frame.index, json.loads(frame.to_json(orient="records")), strict=True)
        ]
        return {
            "_class": "GeoDataFrame",
            "_object": json.dumps({"type": "FeatureCollection", "features": features}),
        }

    file = json.loads(CIGRE_JSON)
    file["_object"] |= {"bus": as_features(CIGRE.bus.drop(columns="geo")), "load": as_features(CIGRE.load)}
    document, network, _ = read_network(json.dumps(file).encode())
    assert_flows_as(copy.deepcopy(CIGRE), network)
    assert (document.bus[7].x, document.bus[7].y) == (7, 49)
    file["_object"]["gen"] = as_features(pd.DataFrame({"bus": [5], "in_service": True, "slack": False}))
    assert set(faults_of(json.dumps(file).encode())) == {("gen", 0)}


def looped(shift_degree):
    net = copy.deepcopy(CIGRE)
    net.trafo.loc[2, "shift_degree"] = shift_degree
    pp.create_line_from_parameters(net, 19, 40, 0.2, 0.3, 0.08, 0, 0.2)
    return imported(net)


def test_phase_shifts_that_disagree_around_a_loop_name_its_transformers():
    assert looped(30).warnings == []
    assert (
        looped(150)
        .warnings[0]
        .startswith("trafo 0, 2: the phase shifts around a closed loop disagree by 120°")
    )


def test_a_shift_that_differs_by_a_whole_turn_drives_no_dc_flow():
    plain, turned = (
        dc_model(each).flow(at_nodes(each).real).flow_kw for _, each, _ in map(looped, (30, -330))
    )
    assert turned == pytest.approx(plain)


@pytest.mark.parametrize(("f_hz", "count"), [(60, 1), (50, 0)])
def test_a_split_phase_service_is_warned_of(f_hz, count):
    net = copy.deepcopy(CIGRE)
    net.f_hz, net.bus.loc[[21, 22], "vn_kv"], net.trafo.loc[1, "vn_lv_kv"] = f_hz, 0.24, 0.24
    assert [text[:35] for text in imported(net).warnings] == ["bus 21, 22: looks like a split-phas"] * count


def test_a_faulty_zero_sequence_figure_is_left_blank_and_an_old_ratio_becomes_a_percentage():
    net = copy.deepcopy(CIGRE)
    net.version, net.line["r0_ohm_per_km"], net.trafo["mag0_percent"] = "3.1.2", 0.6, 10
    net.line.loc[4, "r0_ohm_per_km"] = -1
    document, _, warnings = imported(net)
    assert [line.r0_ohm_per_km for line in document.line[3:5]] == [0.6, None]
    assert document.trafo[0].mag0_percent == 1000
    assert [text.split()[:3] for text in warnings] == [
        ["line", "4:", "r0_ohm_per_km"],
        ["trafo", "0–2:", "mag0_percent"],
    ]
