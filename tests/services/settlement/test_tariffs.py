import pytest

from tests.support.client import NOON, later, places

RETAIL, FEED_IN, FEE = "retail_price_per_kwh", "feed_in_price_per_kwh", "network_fee_per_kwh"


@pytest.fixture
def priced(operator):
    return operator.open_market(**{RETAIL: "0.30", FEED_IN: "0.04", FEE: "0.01"})


def hours(first, end, **more):
    return {"start": later(NOON, hours=first), "end": end and later(NOON, hours=end), **more}


def put(market, *rows, expect=None):
    return market.call("PUT", "/tariffs", {"items": list(rows)}, expect=expect)


def test_its_own_comes_first_then_the_one_for_all_then_the_markets(priced):
    put(
        priced,
        hours(2, None, participant="pump", **{RETAIL: "0.1"}),
        hours(1, 3, **{RETAIL: "0.2", FEED_IN: "-0.01"}),
    )
    priced.clear(hours=4)

    def amounts(name, *reading):
        return [
            float(priced.read_meter(name, *reading, later(NOON, hours=h))["residual_amount"])
            for h in range(4)
        ]

    assert amounts("pump", 1, 0) == [-0.3, -0.2, -0.1, -0.1]
    assert amounts("oven", 1, 0) == [-0.3, -0.2, -0.2, -0.3]
    assert amounts("pump", 0, 1) == [0.04, -0.01, -0.01, 0.04]
    assert [len(priced.as_(name).rows("/tariffs", limit=1)) for name in ("pump", "oven")] == [2, 1]
    put(priced.as_("pump"), hours(0, 1, **{RETAIL: 0}), expect=403)


def test_a_later_row_replaces_only_the_prices_that_it_gives_and_an_export_goes_back_in(priced):
    put(priced, hours(0, 4, **{RETAIL: 1, FEED_IN: "-2"}), hours(1, 2, **{RETAIL: 3}))
    put(priced, hours(3, 5, **{RETAIL: 4}))
    rows = priced.rows("/tariffs")
    found = [(row["start"][11:13], float(row[RETAIL]), row[FEED_IN] and float(row[FEED_IN])) for row in rows]
    assert found == [("12", 1, -2), ("13", 3, -2), ("14", 1, -2), ("15", 4, -2), ("16", 4, None)]
    assert priced.rows("/tariffs", **hours(1, 3)) == rows[1:3]
    export = priced.request("GET", "/tariffs?format=csv").content
    priced.call("PUT", "/tariffs", content=export, headers={"Content-Type": "text/csv"})
    assert priced.rows("/tariffs") == rows
    assert len(priced.rows("/audit", action="tariffs.put")) == 2


def test_a_mistyped_price_is_corrected_by_reversing_entries_and_savings_follow(operator):
    market = operator.open_market(**{RETAIL: 30, FEED_IN: "0.04"})
    market.pair(kwh=2, ask="0.05", bid="0.20")
    market.clear()
    market.read_meter("pump", 3, 0)
    for _ in range(2):
        put(market, hours(0, 1, **{RETAIL: "0.30"}))
    assert [float(entry["amount"]) for entry in market.rows("/ledger", account="grid")] == [30, -30, 0.3]
    pump = market.statements()["pump"]
    assert (pump["total"], pump["savings"]) == ("-0.550000", "0.350000")
    assert market.call("DELETE", "/tariffs", params={"day": "2030-06-03"}) == {"removed": 1}
    assert market.statements()["pump"]["savings"] == "59.750000"


def test_tariffs_alone_give_savings(market):
    put(market, hours(0, 1, **{RETAIL: "0.30", FEED_IN: "0.04"}))
    market.pair(kwh=2, ask="0.05", bid="0.20")
    market.clear()
    assert market.statements()["sun"]["savings"] == "0.170000"


def test_a_buyers_fee_reaches_its_trades_and_is_final_once_cleared(priced):
    own_fee = hours(0, 2, participant="pump", **{FEE: "0.05"})
    put(priced, own_fee, hours(0, 2, participant="sun", **{FEE: 9}))
    priced.pair(kwh=2, ask="0.05", bid="0.20")
    assert priced.clear(dry_run=True)["blocks"][0]["trades"][0]["network_fee"] == "0.100000"
    priced.clear()
    pump = priced.statements()["pump"]
    assert (pump["network_fees"], pump["savings"]) == ("-0.100000", "0.250000")
    put(priced, own_fee, hours(0, 1, **{FEE: "0.01"}), hours(1, 2, **{FEE: 1}))
    stored = priced.rows("/tariffs")
    refusal = put(priced, hours(0, 1, **{RETAIL: 1}), own_fee | {FEE: "0.06"}, expect=409)
    assert places(refusal) == [("body", "items", 1, FEE)]
    priced.call("DELETE", "/tariffs", params={"start": NOON, "participant": "pump"}, expect=409)
    assert priced.rows("/tariffs") == stored


def test_every_bad_row_is_named(priced):
    off_grid = {"start": later(NOON, minutes=5), RETAIL: 1}
    rows = hours(0, 1), hours(2, 1, **{RETAIL: 1}), off_grid, hours(0, 1, participant="nobody", **{RETAIL: 1})
    assert [place[2:] for place in places(put(priced, *rows, expect=422))] == [
        (0, RETAIL),
        (1, "end"),
        (2, "start"),
        (3, "participant"),
    ]
