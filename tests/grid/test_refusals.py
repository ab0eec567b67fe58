import copy
import gzip
import json
import math
import re
import sys

import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.grid.catalogue import MAX_BUSES, NetworkError, NetworkTooLarge
from app.grid.document import Document
from app.grid.importing import read_network
from app.grid.layout import describe
from tests.grid.comparing import faults_of, zipped
from tests.grid.files import CIGRE, CIGRE_JSON, edited


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" ", "empty"),
        (b"bus,line\n1,2", "not JSON"),
        (CIGRE_JSON[:5000].encode(), "not JSON"),
        (gzip.compress(b"{}"), "no pandapower network"),
        (b"\x80\x04pickled", "pickle"),
        (b"[1, 2]", "no pandapower network"),
        (b'{"bus": 3}', "damaged"),
        (b"[" * 100_000, "nested too deeply"),
        (b'{"bus": {}, "version": 1.6}', "pandapower 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_network(content, cause):
    [message] = faults_of(content).values()
    assert cause in message


CGMES = '<?xml version="1.0"?><rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#"/>'


@pytest.mark.parametrize(
    ("content", "file_name", "named"),
    [
        (b"Clear\r\nNew Circuit.Street basekV=11\r\n", "", "OpenDSS.*from_opendss"),
        (zipped({"a/Master.dss": "Redirect Lines.dss", "a/Loads.csv": "1"}), "", "OpenDSS.*from_opendss"),
        (CGMES.encode(), "", "CGMES.*from_cim"),
        (zipped({"EQ.xml": CGMES, "TP.xml": CGMES}), "", "CGMES.*from_cim"),
        (zipped({"EQ.zip": zipped({"EQ.xml": CGMES}), "TP.zip": zipped({})}), "", "CGMES.*from_cim"),
        (b"% A case\nfunction mpc = case9\n", "", "MATPOWER.*from_mpc"),
        (b"MATLAB 5.0 MAT-file\xff\0", "", "MATPOWER.*from_mpc"),
        (b"$$General;ID(a:40);Descr(a:40)\n", "", "PowerFactory.*from_pfd"),
        (b"\x13\x37\xfe", "Grid.PFD", "PowerFactory.*from_pfd"),
        (b"\x80\x02}q\0.", "", "pickle.*from_pickle"),
        (b"\xd0\xcf\x11\xe0\xa1", "", "Save it as a plain .xlsx"),
        (b"index,vn_kv\n0,20", "bus.csv", "upload the zip"),
        (zipped({"line.csv": "from_bus"}), "", "no bus.csv"),
        (zipped({"bus.csv": "index,vn_kv\n0,20"})[:-9], "", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_with_the_way_to_convert_it(content, file_name, named):
    [message] = faults_of(content, file_name).values()
    assert re.search(named, message)


def test_a_file_of_pandapower_1_with_no_version_is_known_by_its_columns():
    file = json.loads(CIGRE_JSON.replace("p_mw", "p_kw"))
    del file["_object"]["version"]
    [message] = faults_of(json.dumps(file).encode()).values()
    assert "pandapower 1" in message


@pytest.mark.parametrize(("column", "cell"), [("vm_pu", "high"), ("bus", 99), ("bus", None)])
def test_a_bad_cell_in_the_only_external_grid_is_the_only_fault(column, cell):
    assert set(faults_of(edited(("ext_grid", 0, column, cell)))) == {("ext_grid", 0, column)}


def test_an_archive_is_bounded_in_what_it_unpacks_to(monkeypatch):
    monkeypatch.setattr("app.grid.importing.opening.MAX_UNPACKED_BYTES", 2**20)
    for packed in (zipped({"bus.csv": "\n" * 2**21}), gzip.compress(b" " * 2**21)):
        with pytest.raises(NetworkTooLarge):
            read_network(packed)


def test_short_rows_under_a_wide_header_count_as_wide(monkeypatch):
    monkeypatch.setattr("app.grid.importing.sheets._MOST_CELLS", 500)
    with pytest.raises(NetworkTooLarge):
        read_network(zipped({"bus.csv": "index,name,vn_kv,type,zone,x,y\n" + "1\n" * 60}))


def test_every_faulty_element_is_named_at_once():
    content = edited(
        ("line", 2, "r_ohm_per_km", None),
        ("line", 4, "length_km", -1),
        ("line", 5, "to_bus", 99),
        ("line", 7, "index", 6),
        ("trafo", 1, "vkr_percent", 9),
        ("trafo", 2, "tap_dependency_table", True),
        ("load", 0, "p_mw", math.inf),
        ("bus", 9, "vn_kv", "low"),
        ("switch", 0, "element", 2),
        ("ext_grid", 0, "in_service", False),
    )
    faults = faults_of(content)
    assert set(faults) == {
        ("line", 2, "r_ohm_per_km"),
        ("line", 4, "length_km"),
        ("line", 5, "to_bus"),
        ("line", 6),
        ("trafo", 1, "vkr_percent"),
        ("trafo", 2, "tap_dependency_table"),
        ("load", 0, "p_mw"),
        ("bus", 9, "vn_kv"),
        ("switch", 0, "element"),
        ("ext_grid",),
    }
    assert faults["line", 5, "to_bus"] == "line 5: to_bus is 99, and there is no such bus"


def test_what_cannot_be_modelled_is_refused_by_name_unless_it_is_out_of_service():
    net = copy.deepcopy(CIGRE)
    pp.create_gen(net, 5, 0.01, index=4)
    pp.create_xward(net, 7, 0, 0, 0, 0, 0.1, 0.1, 1)
    pp.create_dcline(net, 3, 30, 0.01, 1, 0, 1, 1)
    net["future_device"] = net.gen[["bus", "in_service"]].copy()
    net.version = "99.0.0"
    unsupported = {("gen", 4), ("xward", 0), ("dcline", 0), ("future_device", 4)}
    assert set(faults_of(pp.to_json(net).encode())) == unsupported
    for table, _ in unsupported:
        net[table]["in_service"] = False
    assert read_network(pp.to_json(net).encode()).warnings == []


def test_a_faulty_line_that_is_out_of_service_is_left_out_with_a_warning():
    warnings = read_network(
        edited(("line", 8, "in_service", False), ("line", 8, "r_ohm_per_km", None))
    ).warnings
    assert "line 8: out of service and with faulty data, so left out." in warnings


def test_two_external_grids_cannot_hold_one_bus_at_two_voltages():
    net = copy.deepcopy(CIGRE)
    pp.create_ext_grid(net, 20)
    assert "merged into ext_grid 0" in read_network(pp.to_json(net).encode()).warnings[0]
    pp.create_ext_grid(net, 23, vm_pu=1.02)
    assert set(faults_of(pp.to_json(net).encode())) == {("ext_grid", 2)}


def test_too_many_buses():
    frame = {"columns": [], "index": list(range(MAX_BUSES + 1)), "data": []}
    with pytest.raises(NetworkTooLarge):
        read_network(json.dumps({"bus": frame}).encode())


def test_an_upload_imports_no_module_and_reads_no_file(tmp_path, monkeypatch):
    (tmp_path / "named_by_the_file.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    file = json.loads(CIGRE_JSON)
    file["_object"]["extra"] = {"_module": "named_by_the_file", "_class": "Thing", "_object": "{}"}
    read_network(json.dumps(file).encode())
    assert "named_by_the_file" not in sys.modules

    (tmp_path / "lines.json").write_text(file["_object"]["line"]["_object"])
    file["_object"]["line"]["_object"] = str(tmp_path / "lines.json")
    assert set(faults_of(json.dumps(file).encode())) == {("line",)}


CELLS = [
    (table, position, column)
    for table in ("bus", "line", "trafo", "switch", "ext_grid", "load")
    for position in (0, -1)
    for column in ("index", *CIGRE[table].columns)
]
ODD = [
    None,
    "",
    "x",
    "\0\ud800",
    [],
    [1],
    {},
    True,
    False,
    0,
    -1,
    1,
    2,
    1e-300,
    1e-6,
    1e6,
    1e300,
    10**400,
    "hv",
    "l",
]


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.sampled_from(CELLS), st.sampled_from(ODD) | st.floats()), min_size=1, max_size=3)
)
def test_a_spoiled_file_is_refused_or_can_be_stored(edits):
    try:
        document, network, warnings = read_network(edited(*((*cell, value) for cell, value in edits)))
    except NetworkError as refusal:
        assert json.dumps(refusal.faults, ensure_ascii=False).encode()
    else:
        stored = [document.model_dump(exclude_none=True), describe(document, network), warnings]
        assert b"\\u0000" not in json.dumps(stored, allow_nan=False, ensure_ascii=False).encode()
        assert Document.model_validate(stored[0]).model_dump() == document.model_dump()
