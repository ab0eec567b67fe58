"""What a household can and cannot learn of its neighbours."""

import re
from itertools import pairwise
from uuid import UUID

from tests.support.client import NOON, later

HOLDINGS = ("order_count", "bid_kwh", "ask_kwh", "buses_with_baseline")


def put_load(market, **more):
    row = {"bus": 16, "block_start": NOON, "load_kwh": 250, "generation_kwh": 0}
    market.call("PUT", "/baselines", {"items": [row | more]})


def test_warnings_name_buses_and_cables_only_to_the_operator(market):
    put_load(market)
    [warning] = market.clear()["blocks"][0]["warnings"]
    assert re.search(r"bus \d+|line \d+", warning)
    assert market.call("GET", f"/blocks/{NOON}")["warnings"] == [warning]
    for path in (f"/blocks/{NOON}", "/blocks", "/blocks?day=2030-06-03", "/blocks?format=csv"):
        seen = market.as_("oven").request("GET", path).text
        assert "Before any trade, a limit of the network is broken" in seen
        assert not re.search(r"bus \d+|line \d+|cable|transformer", seen)


def test_ids_from_one_batch_cannot_be_counted_from_one_another(market):
    market.join({f"home {number}": 12 for number in range(50)})
    listed = market.rows("/participants")
    assert [row["name"] for row in listed] == list(market.members)
    ids = [UUID(row["id"]) for row in listed]
    assert min(b.int - a.int for a, b in pairwise(ids)) > 2**24
    assert {one.version for one in ids} == {7}


def test_only_the_operator_sees_what_an_open_block_holds(market):
    def holdings(reader):
        blocks = reader.rows("/blocks", start=NOON, end=later(NOON, hours=2))
        return [[block[name] for name in HOLDINGS] for block in blocks]

    market.pair(kwh=0.1)
    market.order("oven", "buy", 0.2, "0.1")
    market.call("DELETE", f"/orders/{market.order('oven', 'buy', 5, '0.1')['id']}")
    for phase in "ab":
        put_load(market, load_kwh=1, phase=phase)
    assert holdings(market) == [[3, 0.3, 0.1, 1], [0, 0, 0, 0]]
    assert holdings(market.as_("sun")) == [[None] * 4] * 2
    market.clear()
    assert holdings(market) == [[None] * 4, [0, 0, 0, 0]]
