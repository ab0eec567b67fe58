"""Holding an imported network's flow to pandapower's."""

import io
import zipfile

import numpy as np
import pandapower as pp
import pytest

from app.grid.ac import ac_model
from app.grid.catalogue import NetworkError
from app.grid.importing import read_network
from app.grid.network import CUT_OFF


def own_power_kva(network):
    buses = network.buses
    return buses.generation_kw - buses.load_kw - 1j * buses.reactive_kvar


def at_nodes(network):
    power, live = np.zeros((1, network.node_count), complex), network.buses.node != CUT_OFF
    np.add.at(power[0], network.buses.node[live], own_power_kva(network)[live])
    return power


def voltages(network):
    pu = np.abs(ac_model(network).flow(at_nodes(network)).voltage_pu[0])
    return np.where(network.buses.node == CUT_OFF, np.nan, pu[network.buses.node])


def loadings(network):
    percent = ac_model(network).loading_percent(ac_model(network).flow(at_nodes(network)))[0]
    return dict(zip(zip(network.branches.kind, network.branches.number, strict=True), percent, strict=True))


def assert_flows_as(net, network, tolerance_pu=1e-7):
    pp.runpp(net, numba=False)
    expected_pu = net.res_bus.vm_pu.sort_index().to_numpy()
    assert voltages(network) == pytest.approx(expected_pu, abs=tolerance_pu, nan_ok=True)
    found = loadings(network)
    for table, kinds in {"line": "line", "trafo": "transformer", "trafo3w": "trafo3w_"}.items():
        for index, expected in net[f"res_{table}"].loading_percent.dropna().items():
            ours = [
                percent for (kind, at), percent in found.items() if kind.startswith(kinds) and at == index
            ]
            assert max(ours, default=0) == pytest.approx(expected, abs=1e4 * tolerance_pu), (table, index)


def faults_of(content, *arguments):
    with pytest.raises(NetworkError) as refusal:
        read_network(content, *arguments)
    return {fault.loc: fault.message for fault in refusal.value.faults}


def zipped(files, encoding="utf-8"):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content.encode(encoding) if isinstance(content, str) else content)
    return packed.getvalue()
