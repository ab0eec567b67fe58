"""Networks as workbooks and CSV tables, and the workbook that is given back."""

import copy
import gzip
import io
from zoneinfo import ZoneInfo

import openpyxl
import pandapower as pp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.grid.catalogue import NetworkError
from app.grid.document import Document
from app.grid.exporting.tables import as_json
from app.grid.exporting.workbook import as_workbook
from app.grid.importing import read_network
from app.tables import ReadOptions
from tests.grid.comparing import assert_flows_as, faults_of, voltages, zipped
from tests.grid.files import CIGRE, CIGRE_JSON, imported

STREET = {
    "bus.csv": "index,name,vn_kv\n10,Station,20\n11,Mühle,0.4\n12,Ende,0.4\n",
    "line.csv": "from_bus,to_bus,length_km,std_type,in_service\n11,12,0.25,NAYY 4x150 SE,true\n",
    "trafo.csv": "hv_bus,lv_bus,std_type,tap_pos\n10,11,0.25 MVA 20/0.4 kV,-1\n",
    "ext_grid.csv": "bus,vm_pu\n10,1.025\n",
    "load.csv": "bus,p_mw\n12,0.045\n",
}


@pytest.fixture(scope="module")
def street():
    net = pp.create_empty_network()
    pp.create_buses(net, 3, [20, 0.4, 0.4], index=[10, 11, 12])
    pp.create_line(net, 11, 12, 0.25, "NAYY 4x150 SE")
    pp.create_transformer(net, 10, 11, "0.25 MVA 20/0.4 kV", tap_pos=-1)
    pp.create_ext_grid(net, 10, 1.025)
    pp.create_load(net, 12, 0.045)
    return net


def each_table(change):
    return {name: change(text) for name, text in STREET.items()}


def german(text):
    return text.replace(",", ";").replace(".", ",").replace("true", "WAHR").replace("\n", "\r\n")


def workbook(tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in tables.items():
        sheet = book.create_sheet(name.removesuffix(".csv"))
        for line in text.splitlines():
            sheet.append(
                [
                    float(cell) if cell.lstrip("-").replace(".", "").isdigit() else cell
                    for cell in line.split(",")
                ]
            )
    book.save(file := io.BytesIO())
    return file.getvalue()


OWN_TYPE = "name,r_ohm_per_km,x_ohm_per_km,c_nf_per_km,max_i_ka\nOurs,0.208,0.08,261,0.27\n"
FORMS = {
    "plain": zipped(STREET),
    "german": zipped(each_table(german), "cp1252"),
    "utf-16 with tabs": zipped(each_table(lambda text: text.replace(",", "\t")), "utf-16"),
    "titles above": zipped(each_table(lambda text: f"Export 2030\n\n{text}\n,,\n")),
    "folder and plurals": zipped(
        {f"gis/{name.title().replace('e.', 'es.')}": t for name, t in STREET.items()}
    ),
    "pandas": zipped(STREET | {"bus.csv": STREET["bus.csv"].removeprefix("index"), "sgen.csv": ",bus"}),
    "bus by name": zipped(STREET | {"load.csv": "Bus,P [MW]\nEnde,0.045\n"}),
    "own type": zipped(
        STREET
        | {"line.csv": STREET["line.csv"].replace("NAYY 4x150 SE", "ours"), "line_std_types.csv": OWN_TYPE}
    ),
    "workbook": workbook(STREET),
    "zipped workbook": zipped({"street.xlsx": workbook(STREET)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_with_only_the_columns_that_matter(form, street):
    document, network, warnings = read_network(FORMS[form])
    assert_flows_as(street, network)
    assert (document.bus[1].name, warnings) == ("Mühle", [])


def test_a_workbook_from_pandapower_and_gzipped_json(tmp_path):
    pp.to_excel(copy.deepcopy(CIGRE), tmp_path / "cigre.xlsx")
    expected = imported(CIGRE).document.model_dump(exclude={"as_saved"})
    for content in ((tmp_path / "cigre.xlsx").read_bytes(), gzip.compress(CIGRE_JSON.encode())):
        document, _, warnings = read_network(content)
        assert (document.model_dump(exclude={"as_saved"}), warnings) == (expected, [])


@pytest.mark.parametrize(
    ("pack", "suffix", "title"), [(zipped, ".csv", "line.csv"), (workbook, "", "sheet line")]
)
def test_faults_are_named_by_sheet_row_and_column(pack, suffix, title):
    lines = "11,99,0.1,NAYY 4x50 SE,yes\n\n11,12,90 m,NAYY 4x50 SE,perhaps\n11,12,0.1,NAYY 4x15 SE,1\n"
    more = {"line.csv": STREET["line.csv"] + lines, "gen.csv": "bus,p_mw\n12,0.01\n"}
    faults = faults_of(pack(STREET | more | {"bus.csv": STREET["bus.csv"] + "11,Again,0.4\n"}))
    assert {(loc[0].removesuffix(suffix), *loc[1:]) for loc in faults} == {
        ("bus", 5, "index"),
        ("line", 3, "to_bus"),
        ("line", 5, "length_km"),
        ("line", 5, "in_service"),
        ("line", 6, "std_type"),
        ("gen", 2),
    }
    assert faults[f"line{suffix}", 3, "to_bus"].startswith(f"{title}, row 3, column to_bus: to_bus is 99")
    assert "Did you mean NAYY 4x150 SE?" in faults[f"line{suffix}", 6, "std_type"]


@pytest.mark.parametrize(
    ("table", "column", "cause"),
    [
        ("bus,p_mw,q_kvar\n12,1,1\n12,1,1", "q_kvar", "divide by 1,000"),
        ("bus,power\n12,1\n12,1", "p_mw", "power"),
    ],
)
def test_a_fault_of_a_whole_column_is_said_once(table, column, cause):
    [(loc, message)] = faults_of(zipped(STREET | {"load.csv": table})).items()
    assert loc == ("load.csv", 1, column)
    assert cause in message


def test_what_is_not_read_is_warned_of():
    line = "from_bus,to_bus,length_km,std_type,r_ohm_per_km,max_loading_pct\n11,12,0.25,NAYY 4x50 SE,0.7,50\n"
    document, _, warnings = read_network(zipped(STREET | {"line.csv": line, "sgem.csv": "bus,p_mw\n12,1"}))
    assert (document.line[0].r_ohm_per_km, document.line[0].x_ohm_per_km) == (0.7, 0.083)
    assert warnings == [
        "sgem.csv: is none of pandapower's tables, so it is ignored; did you mean sgen.",
        "line: the column max_loading_pct is not pandapower's, so it is ignored; "
        "did you mean max_loading_percent.",
        "line 0: its figures differ from its std_type's, and hold; clear them to use the type's.",
    ]


def test_a_number_that_reads_two_ways_needs_the_decimal_mark():
    tables = zipped(STREET | {"ext_grid.csv": "bus;vm_pu\n10;1,025\n"})
    assert "decimal=comma" in faults_of(tables)["ext_grid.csv", 2, "vm_pu"]
    options = ReadOptions(ZoneInfo("UTC"), decimal="comma")
    assert read_network(zipped(each_table(german)), "", options).document.ext_grid[0].vm_pu == 1.025


def set_cells(book, table, row, **cells):
    titles = [cell.value for cell in book[table][1]]
    for column, value in cells.items():
        book[table].cell(row, titles.index(column) + 1).value = value


def test_an_exported_workbook_that_is_edited_gives_pandapowers_flow_for_the_same_edit(street, tmp_path):
    net = copy.deepcopy(street)
    net.trafo["tap_pos"] = 0
    book = openpyxl.load_workbook(io.BytesIO(as_workbook(imported(net).document)))
    for table, cells in {
        "trafo": {"tap_pos": 2},
        "line": {"length_km": 0.4},
        "load": {"scaling": 1.5},
    }.items():
        set_cells(book, table, 2, **cells)
        net[table].loc[0, list(cells)] = list(cells.values())
    book.save(tmp_path / "edited.xlsx")
    network = read_network((tmp_path / "edited.xlsx").read_bytes()).network
    assert_flows_as(net, network)
    assert_flows_as(pp.from_excel(tmp_path / "edited.xlsx"), network)

    set_cells(book, "line", 3, index=1, from_bus=11, to_bus=12, length_km=0.3, std_type="NAYY 4x50 SE")
    set_cells(book, "sgen", 2, index=0, bus=12, p_mw=0.02)
    pp.create_line(net, 11, 12, 0.3, "NAYY 4x50 SE"), pp.create_sgen(net, 12, 0.02)
    book.save(file := io.BytesIO())
    assert_flows_as(net, read_network(file.getvalue()).network)


def test_a_document_of_format_1_is_exported_with_its_taps(street):
    older = Document.model_validate(imported(street).document.model_dump(exclude={"format", "as_saved"}))
    assert_flows_as(street, read_network(as_workbook(older)).network)
    assert_flows_as(pp.from_json(io.StringIO(as_json(older).decode())), imported(street).network)


@pytest.mark.parametrize(
    "name", ["=1+1", "{=A1}", "http://example.org", "007", "<r><t>a</t></r>", "'=a", "NA"]
)
def test_a_name_stays_text_in_a_workbook(name):
    document = read_network(FORMS["plain"]).document
    document.bus[0].name = name
    content = as_workbook(document)
    sheet = openpyxl.load_workbook(io.BytesIO(content))["bus"]
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["B2"].hyperlink) == (name, "s", None)
    assert read_network(content).document.bus[0].name == name


ODD = ["", "x", "\0", "-1", "0", "1e-300", "1e999", "9" * 70, "inf", "nan", '"', "a,b", "11", "false", "=A1"]
CELLS = [(name, row, at) for name, text in STREET.items() for row in (0, 1) for at in range(5)]


@settings(max_examples=80)
@given(st.lists(st.tuples(st.sampled_from(CELLS), st.sampled_from(ODD)), min_size=1, max_size=2))
def test_spoiled_tables_are_refused_or_can_be_stored(edits):
    rows = {name: [line.split(",") for line in text.splitlines()] for name, text in STREET.items()}
    for (name, row, at), cell in edits:
        rows[name][row][at : at + 1] = [cell]
    try:
        document, network, warnings = read_network(
            zipped({name: "\n".join(map(",".join, table)) for name, table in rows.items()})
        )
    except NetworkError as refusal:
        assert refusal.faults
    else:
        assert "\\u0000" not in Document.model_validate(document.model_dump()).model_dump_json()
        assert "\0" not in "".join(warnings)
        assert voltages(network)[0] > 0
