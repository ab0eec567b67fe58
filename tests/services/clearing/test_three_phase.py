"""Single-phase homes and short delivery through the API, and `gridclear verify` on their blocks."""

import pandapower as pp
import pytest
from sqlalchemy import func, update

from app.db.schema.results import blocks, schedules, trades
from tests.clearing.networks import cables, random_net
from tests.services.clearing.test_verify import verify as verify
from tests.support.client import NOON, later, places
from tests.support.standing import flexible


def upload(operator, net):
    file = {"file": pp.to_json(net).encode()}
    return operator.call("POST", "/v1/networks", data={"name": "Test"}, files=file)["id"]


def put_on(market, **phases):
    for name, phase in phases.items():
        market.call("PATCH", f"/participants/{market.id_of(name)}", {"phase": phase})


def tamper(database, market, table, **values):
    with database.transaction() as db:
        db.execute(update(table).where(table.c.market_id == market.id).values(values))


def with_field(column, name, value):
    return column.concat(func.jsonb_build_object(name, value))


@pytest.fixture
def street(operator):
    """A seller on phase a and a buyer on phase b, who ask for more than the street carries."""
    market = operator.open_market(network_check="three_phase")
    put_on(market, sun="a", pump="b")
    baseline = {"bus": 16, "block_start": NOON, "load_kwh": 1, "generation_kwh": 0}
    market.call("PUT", "/baselines", {"items": [baseline | {"phase": "c"}, baseline | {"load_kwh": 3}]})
    market.pair(kwh=60)
    return market


def test_each_phase_is_shown_and_a_reason_names_its_phase(street):
    [block] = street.clear()["blocks"]
    [trade], state = street.as_("pump").rows("/trades"), street.call("GET", f"/blocks/{NOON}/grid")
    pump = next(bus for bus in state["buses"] if bus["bus"] == 16)
    assert "phase b" in trade["limited_by"][0]["message"]
    assert [(limit["element"], limit["phase"]) for limit in state["limits"]] == [("bus 16", "b")]
    assert pump["phases"]["b"]["v_pu"] == pytest.approx(block["grid"]["v_min_pu"]) == pytest.approx(0.9, 1e-3)
    assert pump["unbalance_percent"] == pytest.approx(block["grid"]["max_unbalance_percent"], abs=1e-4)
    injected_kw = [pump["phases"][phase]["injection_kw"] for phase in "abc"]
    assert injected_kw == pytest.approx([-1, -1 - trade["cleared_kwh"], -2])
    for row in (*state["transformers"], *state["lines"]):
        assert row["loading_percent"] == max(phase["loading_percent"] for phase in row["phases"].values())
    assert any("zero-sequence" in warning for warning in block["warnings"])


def test_a_replay_and_verify_use_the_phases_of_their_time(street, verify, database):
    [block] = street.clear()["blocks"]
    put_on(street, sun="abc", pump="abc")
    [replayed] = street.clear(dry_run=True, replay=True)["blocks"]
    [balanced] = street.clear(dry_run=True, replay=True, network_check="ac")["blocks"]
    assert replayed["cleared_kwh"] == block["cleared_kwh"] < balanced["cleared_kwh"] == 60
    assert any("single phase" in warning for warning in balanced["warnings"])
    outcome = verify(street.id)
    assert outcome.exit_code == 0 and "unbalance 1.64 %" in outcome.output, outcome.output

    tamper(database, street, schedules, phase="c")
    assert "the block reports" in verify(street.id).output


def test_verify_fails_a_balanced_schedule_passed_off_as_three_phase(street, verify, database):
    street.call("PATCH", "", {"network_check": "ac", "limits": {"v_min_pu": 0.97}})
    street.clear()
    tamper(database, street, blocks, rules=with_field(blocks.c.rules, "network_check", "three_phase"))
    outcome = verify(street.id)
    assert outcome.exit_code == 1 and "bus 16 phase b is at 0." in outcome.output, outcome.output


def test_verify_finds_a_schedule_that_leans_on_a_seller_who_may_not_deliver(operator, verify, database):
    network_id = upload(operator, cables((0, 1, 0.05, 30)))
    markets = [
        operator.open_market({"sun": 1, "pump": 1}, network_id=network_id, min_delivery_percent=percent)
        for percent in (25, 100)
    ]
    for market in markets:
        market.pair(kwh=60)
    short, full = (market.clear()["blocks"][0] for market in markets)
    assert (full["cleared_kwh"], full["grid"]["worst_case"]) == (60, None)
    assert short["cleared_kwh"] == pytest.approx(40, rel=0.01)
    assert (
        short["grid"]["max_loading_percent"] < 1 and short["grid"]["worst_case"]["max_loading_percent"] > 99
    )
    outcome = verify(markets[0].id)
    assert outcome.exit_code == 0 and "at worst" in outcome.output, outcome.output

    tamper(database, markets[0], trades, matched_kwh=60, cleared_kwh=45)
    outcome = verify(markets[0].id)
    assert outcome.exit_code == 1
    assert "line 0 is loaded to 112.7 %, above 100.0 in the worst outcome" in outcome.output


@pytest.mark.parametrize(
    ("table", "column", "limit", "fault"),
    [
        ("line", "max_loading_percent", 20, "line 1 is loaded to"),
        ("bus", "min_vm_pu", 0.99, "below 0.9900"),
        ("ext_grid", "max_p_mw", 0.02, "external_grid 1 imports 50.00 kW, above 20.00"),
    ],
)
def test_verify_holds_a_schedule_to_the_files_own_limits(
    operator, verify, database, table, column, limit, fault
):
    net = cables((0, 1, 0.01, 500), (2, 3, 0.3, 100), slacks=(0, 2))
    net[table][column] = limit
    market = operator.open_market({"sun": 1, "pump": 3}, network_id=upload(operator, net))
    market.pair(kwh=50)
    assert market.clear()["blocks"][0]["cleared_kwh"] < 30
    assert verify(market.id).exit_code == 0
    tamper(database, market, trades, cleared_kwh=50)
    assert fault in verify(market.id).output


def test_verify_follows_a_batterys_level_from_block_to_block(operator, verify, database):
    market = operator.open_market(matching="grid_aware", network_check="three_phase")
    put_on(market, pump="c")
    flexible(market, "pump", "battery", capacity_kwh=5, efficiency_percent=100, hours=2)
    for hour in range(2):
        market.order("sun", "sell", 20, 0.01 + hour / 100, later(NOON, hours=hour))
    assert [block["cleared_kwh"] for block in market.clear(hours=2)["blocks"]] == pytest.approx([4, 1])
    assert verify(market.id).exit_code == 0
    tamper(database, market, trades, matched_kwh=4, cleared_kwh=4)
    assert "comes to 8.000000 kWh, outside its bounds" in verify(market.id).output


def test_a_vector_group_is_refused_when_three_phases_are_asked_for(operator):
    net = random_net(1)
    net.trafo["vector_group"] = "Yyn0"
    body = {"name": "Test", "network_id": upload(operator, net), "network_check": "three_phase"}
    market = operator.open_market({"sun": 2}, network_id=body["network_id"])
    other = operator.open_market({"sun": 2}, network_check="three_phase")
    for problem in (
        operator.call("POST", "/v1/markets", body, expect=422),
        market.call("PATCH", "", {"network_check": "three_phase"}, expect=422),
        market.clear(dry_run=True, network_check="three_phase", expect=422),
        other.call("PATCH", "", {"network_id": body["network_id"]}, expect=422),
    ):
        assert "Yyn0 (transformer 0)" in problem["detail"]
        assert places(problem) == [("body", "network_check")]


def test_a_market_is_warned_of_what_its_check_cannot_see_or_assumes(market):
    assert market.call("GET")["warnings"] == []
    put_on(market, sun="a")
    [unseen] = market.call("GET")["warnings"]
    [assumed] = market.call("PATCH", "", {"network_check": "three_phase"})["warnings"]
    assert "three_phase" in unseen
    assert "for 37 lines" in assumed and "for 3 transformers" in assumed and "ideal" in assumed
