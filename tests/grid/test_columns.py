"""Every table and column of pandapower is applied, warned of, refused, or shown to have no effect."""

import copy
import inspect
import re
from pathlib import Path

import pandapower as pp
import pytest

from app.grid.importing.columns import (
    INERT,
    INERT_TABLES,
    MODELS,
    REFUSED_TABLES,
    WARNED,
    kind_of,
    known_columns,
)
from app.grid.importing.formats import _FORMATS
from tests.grid.files import CIGRE, imported

EMPTY = pp.create_empty_network()
READ = (*MODELS, "gen")
CREATORS = {
    "line": pp.create_line_from_parameters,
    "trafo": pp.create_transformer_from_parameters,
    "trafo3w": pp.create_transformer3w_from_parameters,
}


def columns_in_pandapower(table):
    """From its empty table, its function to create one, and its schema, which needs a further library."""
    creator = CREATORS.get(table) or getattr(pp, f"create_{table}")
    source = (Path(pp.__file__).parent / "network_schema" / f"{table}.py").read_text()
    in_schema = re.findall(r'"(\w+)": pa\.Column', re.split(r"^_?res_", source, flags=re.MULTILINE)[0])
    assert in_schema
    arguments = set(inspect.signature(creator).parameters) - {"net", "kwargs", "geodata", "coords"}
    return {*EMPTY[table].columns, *arguments, *in_schema}


def test_each_table_has_its_place():
    tables = {name for name, entry in EMPTY.items() if hasattr(entry, "columns")}
    elements = {name for name in tables if not name.startswith(("res_", "_"))}
    assert elements - {*READ, *REFUSED_TABLES, *INERT_TABLES, "controller"} == set()


@pytest.mark.parametrize("table", READ)
def test_each_column_has_one_place(table):
    assert columns_in_pandapower(table) - set(known_columns(table)) == set()
    assert len(set(known_columns(table))) == len(known_columns(table))


@pytest.fixture(scope="module")
def one_of_each():
    net = copy.deepcopy(CIGRE)
    hv, lv, apart = pp.create_buses(net, 3, [110, 10, 20])
    net.ext_grid["bus"] = hv
    pp.create_transformer3w(net, hv, 0, lv, "63/25/38 MVA 110/20/10 kV")
    pp.create_gen(net, apart, 0, slack=True)
    pp.create_impedance(net, apart, 0, 0.5, 0.2, 0.4)
    pp.create_shunt(net, 19, -0.01)
    pp.create_sgen(net, 16, 0.02)
    pp.create_storage(net, 17, 0.01, 1)
    pp.create_motor(net, 22, 0.01, 0.8)
    pp.create_asymmetric_load(net, 35, p_a_mw=0.003)
    pp.create_asymmetric_sgen(net, 36, p_b_mw=0.004)
    return net


def test_the_columns_that_are_passed_over_leave_pandapowers_flow_alone(one_of_each):
    before, after = copy.deepcopy(one_of_each), copy.deepcopy(one_of_each)
    for table, columns in INERT.items():
        for column in columns:
            after[table][column] = {"number": 0.7, "flag": True, "text": "other"}[kind_of(column)]
    for net in (before, after):
        pp.runpp(net, numba=False)
    for table, column in (("bus", "vm_pu"), ("line", "loading_percent"), ("trafo", "loading_percent")):
        assert after[f"res_{table}"][column].tolist() == pytest.approx(
            before[f"res_{table}"][column].tolist()
        )
    assert imported(after).warnings == imported(one_of_each).warnings


def test_the_columns_that_are_not_applied_are_warned_of(one_of_each):
    net, expected = copy.deepcopy(one_of_each), set()
    for table, groups in WARNED.items():
        for columns, message in groups:
            net[table].loc[0, columns[0]] = 0.5
            expected.add(f"{table} 0: {message}.")
    net.user_pf_options = {"enforce_q_lims": True, "max_iteration": 50}
    expected.add("user_pf_options: enforce_q_lims is not applied; pandapower's default is.")
    assert set(imported(net).warnings) - set(imported(one_of_each).warnings) == expected


@pytest.mark.parametrize("reader", sorted({each.reader for each in _FORMATS}))
def test_each_converter_that_a_refusal_names_exists(reader):
    """By its source, since the converters need further libraries."""
    *modules, function = reader.split(".")
    place = Path(pp.__file__).parent.joinpath(*modules)
    sources = place.glob("*.py") if place.is_dir() else [place.with_suffix(".py")]
    assert any(f"\ndef {function}(" in source.read_text() for source in sources)
