"""Limits that the network's file sets, limits that bind only in the DC model, and who may read of them."""

import pytest

from app.clearing import warnings
from tests.clearing.books import baseline, clear, contract, rules, volume_kwh
from tests.clearing.networks import cable_network, cables, imported


def network_with(table, column, figure):
    net = cables((0, 1, 0.5, 100), slacks=(0, 2), spare_buses=1)
    net[table].loc[int(table == "bus"), column] = figure
    return imported(net).network


@pytest.mark.parametrize("check", ["ac", "three_phase"])
@pytest.mark.parametrize(
    ("own", "ends", "element", "limit"),
    [
        (("line", "max_loading_percent", 50), (0, 1), "line 0", 50),
        (("bus", "min_vm_pu", 0.97), (0, 1), "bus 1", 0.97),
        (("bus", "max_vm_pu", 1.02), (1, 0), "bus 1", 1.02),
        (("ext_grid", "max_p_mw", 0.03), (2, 1), "external_grid 0", 30),
        (("ext_grid", "min_p_mw", -0.02), (1, 2), "external_grid 0", 20),
    ],
)
def test_a_files_own_limit_binds_with_a_reason_and_a_price(check, own, ends, element, limit):
    result = clear(network_with(*own), rules(check), contracts=[contract(*ends, 80)])
    reason, states = result.trades[0].limited_by[0], result.state.limits
    assert (reason.element, "which the network's file sets" in reason.message) == (element, True)
    assert {(state.element, state.limit) for state in states} == {(element, limit)}
    assert states[0].value == pytest.approx(limit, rel=2e-3)
    assert sum(state.shadow_price for state in states) > 0


def test_the_markets_limit_holds_where_it_is_the_tighter():
    network = network_with("line", "max_loading_percent", 50)
    result = clear(network, rules("dc", max_loading_percent=40), contracts=[contract(0, 1, 80)])
    assert (volume_kwh(result), "file" in result.trades[0].limited_by[0].message) == (40, False)


def test_a_reason_says_when_the_dc_limit_binds_and_the_current_does_not():
    net = cables((0, 1, 0.05, 20))
    net.ext_grid["vm_pu"] = 1.06
    result = clear(imported(net).network, rules(), contracts=[contract(0, 1, 50)])
    assert result.grid.max_loading_percent == pytest.approx(94.4, abs=0.1)
    assert "the DC limit that binds" in result.trades[0].limited_by[0].message
    assert "the DC limit that binds" in result.state.limits[0].message


def test_a_household_reads_warnings_without_the_elements_that_they_name():
    result = clear(cable_network((0, 1, 1.0, 20)), rules("dc"), baselines=[baseline(1, load=90)])
    assert len(result.warnings) == 2 and all("line 0" in warning for warning in result.warnings)
    redacted = warnings.for_households([*result.warnings, warnings.ISLAND])
    assert not any(letter.isdigit() for warning in redacted for letter in warning)
    assert (len(redacted), redacted[-1]) == (3, warnings.ISLAND)
