"""A file's own limits and fuses, as the model gets them."""

import copy
import io
import math

import numpy as np
import pandapower as pp
import pytest

from app.grid.compiling import compile_network
from app.grid.document import Document
from app.grid.layout import describe
from app.grid.limits import own_limits
from app.grid.storage import pack, unpack
from app.grid.topology import feeders
from tests.grid.comparing import assert_flows_as, faults_of, loadings, voltages
from tests.grid.files import CIGRE, imported


@pytest.fixture
def net():
    return copy.deepcopy(CIGRE)


def test_the_limits_are_found_and_a_node_has_the_tightest_of_its_buses(net):
    net.line.loc[3, "max_loading_percent"], net.trafo.loc[1, "max_loading_percent"] = 50, 80
    net.bus.loc[[0, 20], ["min_vm_pu", "max_vm_pu"]] = [[0.9, 1.02], [0.95, 1.1]]
    net.ext_grid[["min_p_mw", "max_p_mw"]] = -0.05, 0.7
    _, network, warnings = imported(net)
    limits, node = own_limits(unpack(pack(network))), network.buses.node[0]
    assert [each[node] for each in limits[:4]] == [0.95, 1.02, 20, 0]
    assert {at: each for at, each in enumerate(limits.max_loading_percent) if each < math.inf} == {
        3: 50,
        38: 80,
    }
    assert (limits.min_import_kw, limits.max_import_kw) == (-50, 700)
    assert [text.partition(": has its own limit")[0] for text in warnings] == [
        "bus 0, 20",
        "line 3",
        "trafo 1",
        "ext_grid 0",
    ]


def test_blank_0_and_huge_figures_are_no_limits(net):
    net.line["max_loading_percent"], net.trafo["max_loading_percent"] = 0, np.nan
    net.bus[["min_vm_pu", "max_vm_pu"]], net.ext_grid[["min_p_mw", "max_p_mw"]] = (0, 2), (0, 1e9)
    _, network, warnings = imported(net)
    limits = own_limits(network)
    assert not limits.v_min_pu.any()
    assert np.isinf(np.concatenate([limits.v_max_pu, *limits[4:]])).all()
    assert [text[:25] for text in warnings] == ["ext_grid 0: min_p_mw is 0", "ext_grid 0: max_p_mw is s"]


def test_limits_that_nothing_can_meet_are_refused(net):
    net.bus.loc[[4, 5], ["min_vm_pu", "max_vm_pu"]] = [[1.1, 0.9], [207, 253]]
    assert set(faults_of(pp.to_json(net).encode())) == {("bus", 4, "min_vm_pu"), ("bus", 5, "min_vm_pu")}


def fuse(net):
    pp.create_switch(net, 21, 1, "t", in_ka=0.25, index=10)
    pp.create_switch(net, 5, 3, "l", in_ka=0.3, index=11)
    pp.create_switch(net, 5, 3, "l", in_ka=0.2, index=12)
    house = pp.create_bus(net, 0.4)
    pp.create_switch(net, 12, house, "b", in_ka=0.035, index=13)
    pp.create_load(net, house, 0.01)


def test_a_fuse_is_a_branch_that_carries_pandapowers_current(net):
    fuse(net)
    document, network, warnings = imported(net)
    assert warnings == ["switch 10–13: its rated current, in_ka, is a limit."]
    assert_flows_as(net, network, tolerance_pu=5e-5)
    expected = net.res_switch.loading_percent[[10, 11, 12]].tolist()
    expected.append(100 * 10 / (math.sqrt(3) * 400 * net.res_bus.vm_pu[12] * 0.035))
    assert [loadings(network)["switch", index] for index in range(10, 14)] == pytest.approx(
        expected, rel=1e-4
    )
    drawn = {branch["element"]: branch for branch in describe(document, network)["branches"]}
    assert (drawn["switch 11"]["from_bus"], drawn["switch 11"]["to_bus"]) == (5, 6)
    assert drawn["switch 13"]["rating_kw"] == pytest.approx(24.249)
    busbar, beyond = feeders(network)[network.buses.node[[21, 22]]]
    assert busbar != beyond


def test_a_document_of_format_1_and_its_packed_model_keep_their_meaning(net):
    fuse(net)
    document = Document.model_validate(imported(net).document.model_dump(exclude={"format", "as_saved"}))
    network = compile_network(document)
    assert "switch" not in network.branches.kind
    assert_flows_as(net, network)

    added = ("_vm_pu", "_import_kw", "loading_percent", "phase_kva", "sequence", "_impedance", "_group")
    arrays = {
        name: array for name, array in np.load(io.BytesIO(pack(network))).items() if not name.endswith(added)
    }
    np.savez(older := io.BytesIO(), **arrays)
    reopened = unpack(older.getvalue())
    assert voltages(reopened) == pytest.approx(voltages(network))
    assert np.isinf(own_limits(reopened).max_loading_percent).all()
