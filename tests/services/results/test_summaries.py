"""A range's figures, and the ranking of its limits, against the blocks and trades that they come from."""

from decimal import Decimal

import pytest

from app.schemas.summaries import Summary
from tests.support.client import later, places

# In Berlin the first two are on 3 June, and the third on the 4th.
FIRST, SECOND, THIRD = (f"2030-06-03T{hour}:00:00Z" for hour in (20, 21, 22))
JUNE = {"start": "2030-06-01T00:00", "end": "2030-07-01T00:00"}


def congested(operator, **rules):
    """Each buyer is at the end of a feeder of its own."""
    homes = {"sun": 12, "pump": 19, "shop": 42}
    market = operator.open_market(homes, timezone="Europe/Berlin", limits={"v_min_pu": 0.98}, **rules)
    market.pair(80, start=FIRST)
    market.pair(2, ask="0.10", start=SECOND)
    market.pair(120, start=THIRD)
    market.contract("sun", "shop", 25, "0.07", THIRD)
    market.order("shop", "buy", 3, "0.01", SECOND, unfilled="grid")
    return market, market.clear(FIRST, hours=3)["blocks"]


@pytest.mark.parametrize("matching", ["merit_order", "grid_aware"])
def test_days_add_up_their_blocks_and_every_cut_kwh_has_one_limit(operator, matching):
    market, blocks = congested(operator, matching=matching)
    summary = market.call("GET", "/summary", params=JUNE)
    Summary.model_validate(summary)
    first, second = summary["days"]
    assert (first["day"], first["cleared_block_count"], first["cut_block_count"]) == ("2030-06-03", 2, 1)
    assert (first["lowest_price_per_kwh"], first["highest_price_per_kwh"]) == ("0.125000", "0.150000")
    cleared = blocks[0]["cleared_kwh"]
    mean = (0.125 * cleared + 0.15 * 2) / (cleared + 2)
    assert float(first["average_price_per_kwh"]) == pytest.approx(mean, abs=1e-6)
    assert (first["grid_import_kwh"], first["grid_export_kwh"]) == (3, 0)
    assert (second["day"], second["cleared_kwh"]) == ("2030-06-04", blocks[2]["cleared_kwh"])
    gains = sum(Decimal(block["gains_from_trade"]) for block in blocks)
    assert summary["total"]["gains_from_trade"] == str(gains)

    cut = sum(block["cut_kwh"] for block in blocks)
    assert summary["total"]["cut_kwh"] == pytest.approx(cut)
    [contract] = (trade for trade in market.rows("/trades") if trade["contract_id"])
    of_contract = 25 - contract["cleared_kwh"]
    worst, other = summary["limits"]
    assert (worst["element"], worst["block_count"], worst["worst_block_start"]) == ("bus 19", 2, THIRD)
    assert (worst["cut_kwh"], other["cut_kwh"]) == pytest.approx((cut - of_contract, of_contract))
    assert other.items() >= contract["limited_by"][0].items()

    fourth = market.call("GET", "/summary", params={"day": "2030-06-04"})
    assert (fourth["days"], fourth["limits"][0]["block_count"]) == ([second], 1)


def test_a_summary_is_the_operators_and_needs_a_bounded_range(market):
    empty = market.call("GET", "/summary", params=JUNE)
    assert (empty["days"], empty["limits"], empty["total"]["average_price_per_kwh"]) == ([], [], None)
    assert empty["total"]["gains_from_trade"] == "0.000000"
    market.as_("sun").call("GET", "/summary", params=JUNE, expect=403)
    assert places(market.call("GET", "/summary", params={"start": FIRST}, expect=422)) == [("query", "end")]
    market.call("GET", "/summary", params={"start": FIRST, "end": later(FIRST, hours=10_001)}, expect=413)
