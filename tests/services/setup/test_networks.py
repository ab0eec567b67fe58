"""Networks over HTTP: tables in, files out, and a file's own limits in a clearing."""

import io

import pandapower as pp
import pytest
from sqlalchemy import text
from typer.testing import CliRunner

from app.api.batches import XLSX_TYPE
from app.cli import cli
from tests.grid.comparing import zipped
from tests.support.client import NOON, places

STREET = {
    "bus.csv": "index,vn_kv\n0,20\n1,0.4\n2,0.4\n3,0.4\n",
    "line.csv": "from_bus,to_bus,length_km,std_type\n1,2,0.2,NAYY 4x150 SE\n",
    "trafo.csv": "hv_bus,lv_bus,std_type\n0,1,0.4 MVA 20/0.4 kV\n",
    "switch.csv": "bus,element,et\n2,3,b\n",
    "ext_grid.csv": "bus\n0\n",
}


def upload(operator, content, expect=201, **params):
    files = {"file": ("street", content)}
    return operator.call(
        "POST", "/v1/networks", data={"name": "Street"}, files=files, params=params, expect=expect
    )


def with_column(table, column, *cells):
    header, *rows = STREET[table].splitlines()
    return {table: "\n".join(map(",".join, zip([header, *rows], [column, *cells], strict=True)))}


# A limit, and the kWh that it lets through in an hour: its kVA less the losses, or ΔV · V / R for a voltage.
LIMITED = {
    "line 0": (with_column("line.csv", "max_loading_percent", "25"), 45.7),
    "transformer 0": (with_column("trafo.csv", "max_loading_percent", "10"), 38.2),
    "bus 3": (with_column("bus.csv", "min_vm_pu", "", "", "", "0.99"), 33.3),
    "switch 0": (with_column("switch.csv", "in_ka", "0.035"), 24.1),
    "switch 1": ({"switch.csv": "bus,element,et,in_ka\n2,3,b,\n1,0,l,0.05\n"}, 34.3),
}


@pytest.mark.parametrize("element", LIMITED)
def test_a_files_own_limit_binds_is_explained_and_is_verified(operator, service, database, element):
    tables, kwh = LIMITED[element]
    network = upload(operator, zipped(STREET | tables))
    market = operator.open_market({"sun": 0, "pump": 3}, network_id=network["id"])
    market.pair(kwh=100)
    assert market.clear()["blocks"][0]["cleared_kwh"] == pytest.approx(kwh, abs=0.5)
    assert [reason["element"] for reason in market.rows("/trades")[0]["limited_by"]] == [element]
    limits = market.call("GET", f"/blocks/{NOON}/grid")["limits"]
    assert [limit["element"] for limit in limits if limit["shadow_price"]] == [element]

    def verify():
        arguments = ["verify", market.id, "--day", NOON[:10]]
        return CliRunner().invoke(cli, arguments, env={"DATABASE_URL": service.database_url})

    assert verify().exit_code == 0
    with database.transaction() as db:
        db.execute(text("UPDATE trades SET cleared_kwh = 60 WHERE market_id = :id"), {"id": market.id})
    assert f"{element} is " in verify().output


def test_an_external_grids_range_binds(operator):
    network = upload(operator, zipped(STREET | with_column("ext_grid.csv", "max_p_mw", "0.02")))
    market = operator.open_market({"sun": 1, "pump": 3}, network_id=network["id"])
    market.order("sun", "sell", 50, "0.05", unfilled="grid")
    market.order("pump", "buy", 50, "0.2")
    market.call(
        "PUT", "/baselines", {"items": [{"bus": 1, "block_start": NOON, "load_kwh": 40, "generation_kwh": 0}]}
    )
    assert market.clear()["blocks"][0]["cleared_kwh"] == pytest.approx(30, abs=0.01)
    assert market.rows("/trades")[0]["limited_by"][0]["element"] == "external_grid 0"


def test_a_fault_is_placed_by_file_row_and_column_and_an_option_settles_a_doubt(operator):
    tables = zipped(STREET | {"ext_grid.csv": "bus;vm_pu\n0;1,025\n"})
    problem = upload(operator, tables, expect=422)
    assert places(problem) == [("body", "file", "ext_grid.csv", 2, "vm_pu")]
    assert problem["detail"].startswith("ext_grid.csv, row 2, column vm_pu: ")
    doubtless = zipped({name: table.replace(",", ";").replace(".", ",") for name, table in STREET.items()})
    assert upload(operator, doubtless, decimal="comma")["bus_count"] == 4


def test_a_network_is_given_back_as_json_or_as_a_workbook(operator, market):
    path = f"/v1/networks/{operator.network()}"
    assert len(pp.from_json(io.StringIO(operator.get(f"{path}/file").text)).bus) == 44
    for asked in ({"params": {"format": "xlsx"}}, {"headers": {"Accept": XLSX_TYPE}}):
        reply = operator.get(f"{path}/file", **asked)
        assert reply.headers["content-type"] == XLSX_TYPE
    again = upload(operator, reply.content)
    assert again["warnings"] == []
    assert operator.call("GET", f"/v1/networks/{again['id']}/layout") == operator.call(
        "GET", f"{path}/layout"
    )
    operator.call("GET", f"{path}/file", headers=market.as_("sun").headers, expect=403)
    operator.call("GET", "/v1/networks/nothing/file", expect=404)


def test_built_in_networks_have_a_size_and_a_description(operator):
    first = operator.call("GET", "/v1/builtin-networks")["items"][0]
    assert (first["name"], first["bus_count"], first["description"][:5]) == ("cigre_lv", 44, "CIGRE")
