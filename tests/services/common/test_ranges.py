import pytest

from tests.support.client import places


@pytest.fixture
def berlin(operator):
    return operator.open_market(timezone="Europe/Berlin", block_minutes=15)


@pytest.mark.parametrize(
    ("day", "count", "first"),
    [
        ("2030-03-31", 92, "2030-03-30T23:00:00Z"),
        ("2030-06-03", 96, "2030-06-02T22:00:00Z"),
        ("2030-10-27", 100, "2030-10-26T22:00:00Z"),
    ],
)
def test_a_day_follows_the_markets_clock(berlin, day, count, first):
    blocks = berlin.call("POST", "/clearings", {"day": day})["blocks"]
    assert (len(blocks), blocks[0]["block_start"]) == (count, first)
    assert berlin.rows("/blocks", day=day, limit=40) == blocks


def test_a_time_with_no_offset_is_market_time(berlin):
    assert (
        berlin.order("sun", "sell", 1, "0.1", "2030-06-03T14:00:00")["block_start"] == "2030-06-03T12:00:00Z"
    )


@pytest.mark.parametrize(
    ("time", "cause"), [("2030-10-27T02:30:00", "ambiguous"), ("2030-03-31T02:30:00", "does not exist")]
)
def test_a_time_that_the_clock_change_confuses_is_refused(berlin, time, cause):
    assert cause in berlin.order("sun", "sell", 1, "0.1", time, expect=422)["detail"]


def test_both_passes_of_the_repeated_hour_are_blocks_of_their_own(berlin):
    items = [
        berlin.order_body("sun", "sell", 1, "0.1", f"2030-10-27T02:30:00+0{hours}:00") for hours in (2, 1)
    ]
    placed = berlin.call("POST", "/orders/batch", {"items": items})["items"]
    assert [order["block_start"] for order in placed] == ["2030-10-27T00:30:00Z", "2030-10-27T01:30:00Z"]


def test_hours_start_on_the_local_hour(operator):
    market = operator.open_market(timezone="Asia/Kathmandu")
    market.order("sun", "sell", 1, "0.1", "2030-06-03T06:15:00Z")
    assert (
        "next starts at 2030-06-03T12:00:00+05:45"
        in market.order("sun", "sell", 1, "0.1", "2030-06-03T06:00:00Z", expect=422)["detail"]
    )


def test_a_day_whose_midnight_is_skipped_starts_at_the_jump(operator):
    blocks = operator.open_market(timezone="America/Havana").rows("/blocks", day="2030-03-10")
    assert (len(blocks), blocks[0]["block_start"]) == (23, "2030-03-10T05:00:00Z")


def test_an_unescaped_plus_in_a_url_is_an_offset(berlin):
    blocks = berlin.call("GET", "/blocks?start=2030-06-03T14:00:00+02:00&end=2030-06-03T12:15:00Z")["items"]
    assert [block["block_start"] for block in blocks] == ["2030-06-03T12:00:00Z"]


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "start"),
        ({"start": "2030-06-03T12:00:00Z"}, "end"),
        ({"start": "2030-06-03T12:00:00Z", "end": "2030-06-03T12:00:00Z"}, "end"),
        ({"start": "2030-06-03T12:05:00Z", "end": "2030-06-03T13:00:00Z"}, "start"),
        ({"day": "2030-06-03", "end": "2030-06-03T13:00:00Z"}, "day"),
        ({"day": "9999-12-31"}, "day"),
    ],
)
def test_a_bad_range_is_named(berlin, body, field):
    assert places(berlin.call("POST", "/clearings", body, expect=422)) == [("body", field)]
