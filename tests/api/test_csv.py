"""CSV through the routes. The reader's own tests cover each form of file."""

import csv
import io

import pytest

from tests.support.client import NOON, later, places
from tests.support.files import workbook


def send(market, method, path, text, encoding="utf-8", **options):
    return market.call(
        method, path, content=text.encode(encoding), headers={"Content-Type": "text/csv"}, **options
    )


def export(market, path, **params):
    reply = market.request("GET", path, params={"format": "csv", **params})
    assert reply.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(io.StringIO(reply.text)))


@pytest.fixture
def berlin(operator):
    return operator.open_market(timezone="Europe/Berlin")


def test_every_batch_route_reads_a_german_spreadsheet(berlin):
    def rows(method, path, header, *lines):
        text = "Stadtwerke Export\r\n\r\n" + "".join(f"{line};;\r\n" for line in (header, *lines))
        return send(berlin, method, path, text, "cp1252")["items"]

    [household] = rows("POST", "/participants/batch", " Name ;Bus;Max load kW", "Müller;19;11,5")
    assert (household["name"], household["max_load_kw"]) == ("Müller", 11.5)
    [order] = rows(
        "POST",
        "/orders/batch",
        "Side;Participant;Block start;Quantity kWh;Price per kWh",
        "BUY;müller;03.06.2030 14:00;1,5;-0,2",
    )
    assert (order["participant_id"], order["block_start"], order["price_per_kwh"]) == (
        household["id"],
        NOON,
        "-0.200000",
    )
    [baseline] = rows(
        "PUT", "/baselines", "bus;block_start; Load kWh ;generation_kwh", "5;2030-06-03 14:00;0,25;0"
    )
    assert baseline["load_kwh"] == 0.25
    [contract] = rows(
        "POST",
        "/contracts/batch",
        "seller;buyer;block_start;quantity_kwh;price_per_kwh",
        "sun;Müller;03.06.2030 14:00;1;0,1",
    )
    assert contract["buyer_id"] == household["id"]
    [reading] = rows(
        "PUT",
        "/meter-readings",
        "participant_id;block_start;import_kwh;export_kwh",
        f"{household['id']};03.06.2030 14:00;1,75;0",
    )
    assert reading["import_kwh"] == 1.75


def test_every_bad_row_is_named_and_none_is_stored(berlin):
    lines = ["participant,block_start,import_kwh,export_kwh", f"sun,{NOON},1,0", "", f"moon,{NOON},1,0"]
    lines += [f"pump,{NOON},lots,0", f"oven,{NOON},-1,0", "oven,2030-06-03 14:10,1,0", f"sun,{NOON},2,0"]
    problem = send(berlin, "PUT", "/meter-readings", "\n".join(lines), expect=422)
    expected = [
        (4, "participant"),
        (5, "import_kwh"),
        (6, "import_kwh"),
        (7, "block_start"),
        (8, "block_start"),
    ]
    assert places(problem) == [("body", "row", *place) for place in expected]
    assert berlin.rows("/meter-readings") == []


@pytest.mark.parametrize(
    ("cells", "option", "start", "load"),
    [
        ("03/06/2030 14:00;1", {"date_order": "dmy"}, NOON, 1),
        ("2030-06-03 14:00;1,234", {"decimal": "comma"}, NOON, 1.234),
        ("2030-10-27 02:00;1", {"repeated_hour": "second"}, "2030-10-27T01:00:00Z", 1),
    ],
)
def test_an_ambiguity_is_refused_until_a_parameter_settles_it(berlin, cells, option, start, load):
    text = f"bus;block_start;load_kwh;generation_kwh\n5;{cells};0\n"
    assert f"{next(iter(option))}=" in send(berlin, "PUT", "/baselines", text, expect=422)["detail"]
    [row] = send(berlin, "PUT", "/baselines", text, params=option)["items"]
    assert (row["block_start"], row["load_kwh"]) == (start, load)


def test_a_name_that_two_participants_share_is_refused(market):
    market.call("POST", "/participants", {"name": "sun", "bus": 1})
    problem = send(
        market,
        "PUT",
        "/meter-readings",
        f"participant,block_start,import_kwh,export_kwh\nsun,{NOON},1,0",
        expect=422,
    )
    assert "2 participants are named 'sun'" in problem["detail"]


def test_an_export_holds_the_whole_range(market):
    items = [market.order_body("sun", "sell", 1 + i, "-0.1", later(NOON, hours=i % 4)) for i in range(12_000)]
    market.call("POST", "/orders/batch", {"items": items})
    rows = export(market, "/orders", limit=5)
    assert sorted(float(row["quantity_kwh"]) for row in rows) == list(range(1, 12_001))


def test_users_text_stays_text_and_negative_numbers_stay_numbers(operator):
    market = operator.open_market({"sun": 12, "pump": 16, "=1+1": 18}, feed_in_price_per_kwh="-0.01")
    market.pair()
    market.clear()
    statements = export(market, "/statements")
    assert [(row["participant"], row["total"]) for row in statements[1:]] == [
        ("pump", "-0.250000"),
        ("'=1+1", "0.000000"),
    ]
    [block] = export(market, "/blocks")
    assert (block["grid.secure"], block["rules.feed_in_price_per_kwh"]) == ("true", "-0.010000")


@pytest.mark.parametrize(
    "path",
    [
        "/participants",
        "/baselines",
        "/orders",
        "/contracts",
        "/clearings",
        "/blocks",
        "/trades",
        "/schedules",
        "/meter-readings",
        "/ledger",
        "/statements",
        "/audit",
    ],
)
def test_every_list_has_the_same_rows_and_fields_as_csv(market, path):
    market.pair()
    market.contract("sun", "oven", 1, "0.1")
    market.call(
        "PUT", "/baselines", {"items": [{"bus": 1, "block_start": NOON, "load_kwh": 1, "generation_kwh": 0}]}
    )
    market.clear()
    market.read_meter("sun", 0, 1)
    as_json = market.rows(path)
    as_csv = list(
        csv.DictReader(io.StringIO(market.request("GET", path, headers={"Accept": "text/csv"}).text))
    )
    assert len(as_csv) == len(as_json) > 0
    assert {column.partition(".")[0] for column in as_csv[0]} == set(as_json[0])


def test_exported_readings_and_baselines_can_be_corrected_and_sent_back(operator):
    market = operator.open_market(retail_price_per_kwh="0.3")
    market.clear(later(NOON, hours=1))
    market.read_meter("sun", 7, 0, later(NOON, hours=1))
    send(market, "PUT", "/baselines", f"bus,block_start,load_kwh,generation_kwh\n12,{NOON},7,0")
    for path, column in (("/meter-readings", "import_kwh"), ("/baselines", "load_kwh")):
        exported = market.request("GET", path, params={"format": "csv"}).text
        send(market, "PUT", path, exported.replace("Z,7", "Z,8"))
        assert [row[column] for row in market.rows(path)] == [8]
    assert market.statements()["sun"]["total"] == "-2.400000"


def test_a_batch_may_be_a_workbook_with_a_column_to_ignore(market):
    data = workbook(Members=[["Name", "Bus", "Meter ids", "Remarks"], ["Mill", 12, "A1; B2", "new"]])
    market.call("POST", "/participants/batch", content=data, expect=422)
    made = market.call("POST", "/participants/batch", content=data, params={"ignore_columns": "remarks"})
    assert [(row["name"], row["meter_ids"]) for row in made["items"]] == [("Mill", ["A1", "B2"])]


def test_exported_participants_can_be_uploaded_to_another_market(operator, market):
    market.call("POST", "/participants", {"name": "Mill", "bus": 12, "meter_ids": ["A1", "B,2"]})
    exported = market.request("GET", "/participants", params={"format": "csv"}).content
    made = operator.open_market({"first": 12}).call(
        "POST", "/participants/batch?ignore_columns=*", content=exported, headers={"Content-Type": "text/csv"}
    )
    assert [row["meter_ids"] for row in made["items"]] == [[], [], [], ["A1", "B,2"]]
