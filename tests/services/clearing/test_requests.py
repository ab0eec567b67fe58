import pytest

from app.clearing.block import BlockFailure
from app.services.clearing.solver import blocks as solving
from tests.support.client import NOON, later, places
from tests.support.servers import wait_for

NEXT = later(NOON, hours=1)


def test_a_trade_from_order_to_schedule(operator):
    market = operator.open_market(block_minutes=15, network_fee_per_kwh="0.01")
    sale = market.order("sun", "sell", 2, "0.05")
    purchase = market.order("pump", "buy", 3, "0.20", unfilled="grid")
    market.order("oven", "buy", 1, "0.01")
    block, empty, *_ = market.clear()["blocks"]

    figures = {"status": "cleared", "matched_kwh": 2, "cleared_kwh": 2, "trade_count": 1, "load_kwh": 3}
    figures |= {
        "generation_kwh": 2,
        "import_kwh": 1,
        "p2p_share_percent": 66.6667,
        "gains_from_trade": "0.300000",
    }
    assert block | figures == block == market.call("GET", f"/blocks/{NOON}")
    assert block["grid"]["secure"] and 0.9 < block["grid"]["v_min_pu"] < 1
    assert (empty["status"], empty["cleared_kwh"], empty["average_price_per_kwh"]) == ("cleared", 0, None)

    [trade] = market.rows("/trades")
    terms = {"sell_order_id": sale["id"], "buy_order_id": purchase["id"], "seller_bus": 12, "buyer_bus": 16}
    terms |= {"fraction": 1, "price_per_kwh": "0.125000", "amount": "0.250000", "network_fee": "0.020000"}
    assert trade | terms == trade
    outcomes = [(order["status"], order["cleared_kwh"]) for order in market.rows("/orders")]
    assert outcomes == [("filled", 2), ("partially_filled", 2), ("unfilled", 0)]
    dispatch = [
        (s["sold_kwh"], s["bought_kwh"], s["grid_import_kwh"], s["net_kw"]) for s in market.rows("/schedules")
    ]
    assert dispatch == [(2, 0, 0, 8), (0, 2, 1, -12), (0, 0, 0, 0)]


def test_a_cut_has_its_reason_and_the_operator_sees_the_limit(market):
    market.pair(kwh=500)
    block = market.clear()["blocks"][0]
    [trade] = market.rows("/trades")
    assert 0 < trade["cleared_kwh"] < 500 and block["grid"]["secure"]
    assert {(order["reason"], bool(order["limited_by"])) for order in market.rows("/orders")} == {
        ("network", True)
    }
    grid = market.call("GET", f"/blocks/{NOON}/grid")
    binding = {limit["element"]: limit for limit in grid["limits"] if limit["state"] == "binding"}
    assert binding[trade["limited_by"][0]["element"]]["shadow_price"] > 0
    assert min(bus["v_pu"] for bus in grid["buses"]) == pytest.approx(block["grid"]["v_min_pu"], abs=1e-6)
    assert (len(grid["lines"]), len(grid["transformers"]), len(grid["external_grids"])) == (37, 3, 1)
    assert grid["external_grids"][0]["import_kw"] == pytest.approx(block["grid"]["losses_kwh"], abs=1e-3)


@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
def test_a_block_says_how_much_the_network_cut(operator, matching):
    market = operator.open_market(matching=matching)
    market.pair(kwh=200)
    market.pair(start=later(NOON, hours=1))
    congested, quiet = market.clear(hours=2)["blocks"]
    assert (
        congested["cut_kwh"] == pytest.approx(200 - congested["cleared_kwh"]) == pytest.approx(78.7, abs=0.1)
    )
    assert quiet["cut_kwh"] == 0


def test_a_block_clears_once(market):
    market.pair()
    first = market.clear()
    market.call("PATCH", body={"pricing": "pay_as_bid"})
    assert market.clear()["blocks"] == first["blocks"]
    assert (len(market.rows("/trades")), len(market.rows("/ledger"))) == (1, 2)
    assert market.call("GET", f"/clearings/{first['id']}") == first


def test_a_dry_run_stores_nothing_and_foretells_the_clearing(market):
    market.pair(kwh=500)
    [preview] = market.clear(dry_run=True)["blocks"]
    assert market.rows("/trades") == market.rows("/clearings") == market.rows("/ledger") == []
    assert market.call("GET", f"/blocks/{NOON}")["status"] == "open"
    [block] = market.clear()["blocks"]
    assert preview.pop("trades") == [trade | {"id": None} for trade in market.rows("/trades")]
    assert preview == block | {"cleared_at": None}


def test_only_a_dry_run_may_override_the_rules(market):
    market.pair(kwh=200)

    def cleared(**options):
        return market.clear(dry_run=True, **options)["blocks"][0]["cleared_kwh"]

    assert cleared(limits={"v_min_pu": 0.97}) < cleared() < cleared(network_check="dc") == 200
    assert places(market.clear(network_check="dc", expect=422)) == [("body", "network_check")]
    market.clear(dry_run=True, limits={"v_max_pu": 0.8}, expect=422)


def test_a_replay_works_from_the_inputs_of_the_time(market):
    market.pair(kwh=200)
    stored = market.clear()["blocks"][0]["cleared_kwh"]
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"bus": 12})

    def cleared(**options):
        return market.clear(dry_run=True, **options)["blocks"][0]["trades"][0]["cleared_kwh"]

    assert cleared(network_check="dc") == cleared(replay=True) == stored
    assert cleared(network_check="dc", replay=True) == 200


def test_a_dry_run_under_other_rules_says_when_it_returns_a_stored_result(market):
    stored = market.clear()["blocks"][0]
    assert market.clear(dry_run=True)["blocks"][0]["warnings"] == stored["warnings"] == []
    assert "`replay`" in market.clear(dry_run=True, network_check="dc")["blocks"][0]["warnings"][0]


def test_the_book_sums_by_price(market):
    for name, side, kwh, price in [
        ("sun", "sell", 1, 0.1),
        ("pump", "buy", 0.1, 0.2),
        ("oven", "buy", 0.2, 0.2),
        ("oven", "buy", 4, 0.3),
    ]:
        market.order(name, side, kwh, price)
    book = market.call("GET", f"/blocks/{NOON}/book")
    assert [tuple(level.values()) for level in book["bids"]] == [("0.300000", 4, 1), ("0.200000", 0.3, 2)]
    assert [tuple(level.values()) for level in book["asks"]] == [("0.100000", 1, 1)]


@pytest.fixture
def failing_solver(monkeypatch):
    """Makes blocks with an order of 13 kWh fail, and those with one of 17 kWh raise."""
    real = solving.clear_blocks

    def clear_blocks(network, rules, inputs, **options):
        sizes = [{order.quantity_milliwh for order in given.orders} for given in inputs]
        if any(17_000_000 in block for block in sizes):
            raise ZeroDivisionError("somebody's data")
        results = zip(sizes, real(network, rules, inputs), strict=True)
        return [BlockFailure("HiGHS gave up") if 13_000_000 in block else result for block, result in results]

    monkeypatch.setattr(solving, "clear_blocks", clear_blocks)
    return monkeypatch


@pytest.mark.parametrize(("kwh", "cause"), [(13, "HiGHS gave up"), (17, "ZeroDivisionError")])
def test_a_failed_block_stays_open_with_its_cause_and_holds_up_no_other(market, failing_solver, kwh, cause):
    market.pair(kwh)
    market.pair(start=NEXT)
    clearing = market.clear(hours=3)
    assert (clearing["status"], clearing["blocks_done"], cause in clearing["error"]) == ("failed", 2, True)
    assert [block["status"] for block in clearing["blocks"]] == ["open", "cleared", "cleared"]
    assert [trade["block_start"] for trade in market.rows("/trades")] == [NEXT]
    [failed] = market.call("GET", "/overview")["failed"]
    assert cause in failed["failure"]["cause"] and "somebody" not in failed["failure"]["cause"]

    failing_solver.undo()
    assert market.clear()["blocks"][0]["cleared_kwh"] == kwh
    assert market.call("GET", "/overview")["failed_count"] == 0


def test_a_fault_while_storing_leaves_nothing_behind(market, monkeypatch):
    market.pair()
    monkeypatch.setattr("app.services.settlement.coordination.settle_waiting", lambda *_: 1 / 0)
    assert market.clear()["status"] == "failed"
    assert (
        market.rows("/trades")
        == market.rows("/schedules")
        == market.rows("/ledger")
        == market.rows("/blocks")
        == []
    )
    assert {order["status"] for order in market.rows("/orders")} == {"open"}


def test_a_queued_clearing_reports_its_progress(market):
    market.pair()
    body = {"start": NOON, "end": later(NOON, hours=300)}
    reply = market.request("POST", "/clearings", json=body, headers={"Prefer": "respond-async"})
    assert (reply.status_code, reply.json()["status"], reply.json()["blocks_total"]) == (202, "queued", 300)
    wait_for(lambda: market.client.call("GET", reply.headers["location"])["status"] == "done")
    done = market.client.call("GET", reply.headers["location"])
    assert (done["blocks_done"], len(done["blocks"]), done["blocks"][0]["cleared_kwh"]) == (300, 300, 2)


def test_a_block_behind_a_gate_is_retried_until_it_clears(market, failing_solver):
    past = "2020-01-01T00:00:00Z"
    market.pair(13, start=past)
    market.call("PATCH", body={"gate_closure_minutes": 30})
    failure = wait_for(lambda: market.call("GET", f"/blocks/{past}")["failure"])
    assert (failure["cause"], market.call("GET", f"/blocks/{past}")["status"]) == ("HiGHS gave up", "closed")
    failing_solver.undo()
    assert wait_for(lambda: market.call("GET", f"/blocks/{past}")["cleared_kwh"]) == 13


def test_the_overview_lists_insecure_blocks(operator):
    market = operator.open_market(network_check="dc")
    market.pair(kwh=200)
    market.clear(hours=2)
    overview = market.call("GET", "/overview")
    assert [block["block_start"] for block in overview["insecure"]] == [NOON]
    assert (overview["first_cleared_block"], overview["last_cleared_block"]) == (NOON, NEXT)
