"""Networks, markets, participants and baselines."""

import json

import pandapower as pp
import pytest

from tests.support.client import NOON, later, places


def feeder_file(length_km=0.1):
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 0.4, index=[12, 700])
    pp.create_ext_grid(net, 12)
    pp.create_line(net, 12, 700, length_km, "NAYY 4x50 SE")
    return pp.to_json(net).encode()


def upload(operator, content, **options):
    return operator.call(
        "POST", "/v1/networks", data={"name": "Feeder"}, files={"file": ("net.json", content)}, **options
    )


def test_an_uploaded_network_keeps_its_bus_numbers_and_reports_repairs(operator):
    network = upload(operator, feeder_file(length_km=0), expect=201)
    assert (network["bus_count"], network["line_count"], len(network["warnings"])) == (2, 1, 1)
    assert operator.call("GET", f"/v1/networks/{network['id']}") == network
    layout = operator.call("GET", f"/v1/networks/{network['id']}/layout")
    assert [bus["bus"] for bus in layout["buses"]] == [12, 700]


@pytest.mark.parametrize("content", [b"not json", b"{}", b"[1]", b"\x80\x04pickle"])
def test_a_file_that_is_no_network_is_refused(operator, content):
    assert places(upload(operator, content, expect=422))[0][:2] == ("body", "file")


@pytest.mark.parametrize(
    ("form", "field"),
    [
        ({"name": "x"}, "file"),
        ({"name": "x", "builtin": "atlantis"}, "builtin"),
        ({"builtin": "cigre_lv"}, "name"),
    ],
)
def test_a_network_needs_a_name_and_one_source(operator, form, field):
    assert places(operator.call("POST", "/v1/networks", data=form, expect=422)) == [("body", field)]


def test_a_market_has_the_documented_defaults(operator):
    market = operator.call(
        "POST", "/v1/markets", {"name": "Elm", "network_id": operator.network()}, expect=201
    )
    limits = {
        "v_min_pu": 0.9,
        "v_max_pu": 1.1,
        "max_loading_percent": 100,
        "max_angle_deg": 30,
        "max_exchange_kw": None,
        "max_unbalance_percent": 2,
    }
    defaults = {"block_minutes": 15, "timezone": "UTC", "currency": "EUR", "gate_closure_minutes": None}
    defaults |= {"matching": "merit_order", "pricing": "midpoint", "network_check": "ac", "limits": limits}
    defaults |= {"default_baseline": "none", "network_fee_per_kwh": "0.000000", "retail_price_per_kwh": None}
    assert market | defaults == market == operator.call("GET", f"/v1/markets/{market['id']}")


@pytest.mark.parametrize(
    ("rules", "place"),
    [
        ({"block_minutes": 7}, ("block_minutes",)),
        ({"timezone": "../../etc/passwd"}, ("timezone",)),
        ({"timezone": "Australia/Lord_Howe", "block_minutes": 60}, ("block_minutes",)),
        ({"currency": "XAU"}, ("currency",)),
        ({"pricing": "uniform", "matching": "max_volume"}, ("pricing",)),
        ({"limits": {"v_min_pu": 1.2}}, ("limits", "v_min_pu")),
        ({"limits": {"v_min_pu": "NaN"}}, ("limits", "v_min_pu")),
        ({"network_fee_per_kwh": -1}, ("network_fee_per_kwh",)),
        ({"network_id": "none"}, ("network_id",)),
        ({"name": "  "}, ("name",)),
    ],
)
def test_bad_rules_are_named(operator, rules, place):
    body = {"name": "Elm", "network_id": operator.network()} | rules
    assert places(operator.call("POST", "/v1/markets", body, expect=422)) == [("body", *place)]


def test_a_change_touches_only_what_it_names_and_is_checked_as_a_whole(operator):
    market = operator.open_market(pricing="uniform", limits={"v_max_pu": 1.05}, retail_price_per_kwh="0.3")
    changed = market.call("PATCH", body={"limits": {"v_min_pu": 0.95}, "retail_price_per_kwh": None})
    assert (changed["limits"]["v_min_pu"], changed["limits"]["v_max_pu"]) == (0.95, 1.05)
    assert (changed["pricing"], changed["retail_price_per_kwh"], changed["name"]) == ("uniform", None, "Test")
    for bad in (
        {"matching": "grid_aware"},
        {"block_minutes": 5},
        {"name": None},
        {"limits": {"v_max_pu": 0.94}},
    ):
        market.call("PATCH", body=bad, expect=422)
    assert market.call("PATCH", body={}) == changed


def test_a_cleared_block_keeps_its_rules_and_its_network(operator):
    market = operator.open_market({"sun": 12, "pump": 12})
    market.pair()
    market.clear()
    feeder = upload(operator, feeder_file())["id"]
    market.call("PATCH", body={"pricing": "pay_as_bid", "network_id": feeder})
    market.pair(start=later(NOON, hours=1))
    blocks = market.clear(hours=2)["blocks"]
    assert [block["average_price_per_kwh"] for block in blocks] == ["0.125000", "0.200000"]
    assert [block["rules"]["network_id"] for block in blocks] == [operator.network(), feeder]
    assert [len(market.call("GET", f"/blocks/{b['block_start']}/grid")["buses"]) for b in blocks] == [44, 2]


def test_a_new_network_must_have_the_participants_buses(operator, market):
    problem = market.call("PATCH", body={"network_id": upload(operator, feeder_file())["id"]}, expect=409)
    assert problem["detail"].endswith("16, 18")


def test_a_participant_needs_a_bus_of_the_network(market):
    items = [{"name": "a", "bus": 1}, {"name": "b", "bus": 44}, {"name": "c", "bus": True}]
    problem = market.call("POST", "/participants/batch", {"items": items}, expect=422)
    assert places(problem) == [("body", "items", 1, "bus"), ("body", "items", 2, "bus")]
    assert len(market.rows("/participants")) == 3


def test_users_text_is_stored_as_it_is(market):
    name = "Zoë <b>O'Neil</b>\\\t\"; DROP TABLE orders; -- %s :x 🌞"
    made = market.call("POST", "/participants", {"name": name, "bus": 1})
    assert market.call("GET", f"/participants/{made['id']}")["name"] == name
    market.order("sun", "sell", 1, "0.1", participant_id=None, participant=name)
    assert market.rows("/orders")[0]["participant_id"] == made["id"]


def test_a_baseline_replaces_the_one_for_its_bus_and_block(market):
    row = {"bus": 5, "block_start": NOON, "load_kwh": 3, "generation_kwh": 1}
    market.call("PUT", "/baselines", {"items": [row | {"max_load_kwh": 9}, row | {"bus": 6}]}, expect=200)
    stored = market.call("PUT", "/baselines", {"items": [row | {"load_kwh": 4}]})["items"]
    assert market.rows("/baselines", bus=5) == stored
    assert (stored[0]["load_kwh"], stored[0]["max_load_kwh"]) == (4, None)
    block = market.clear()["blocks"][0]
    assert (block["load_kwh"], block["generation_kwh"], block["import_kwh"]) == (7, 2, 5)


def test_bad_baselines_are_named(market):
    row = {"bus": 5, "block_start": NOON, "load_kwh": 3, "generation_kwh": 1}
    items = [row, row, row | {"bus": 99}, row | {"bus": 6, "min_load_kwh": 2, "max_load_kwh": 1}]
    problem = market.call("PUT", "/baselines", {"items": items}, expect=422)
    assert [place[2:] for place in places(problem)] == [(1, "block_start"), (2, "bus"), (3, "min_load_kwh")]
    assert "items 0" in json.dumps(problem)
