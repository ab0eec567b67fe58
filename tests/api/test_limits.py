import json
from math import inf, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.api.bodies import _without
from tests.support.client import NOON, later, places

JSON = {"Content-Type": "application/json"}


@pytest.mark.parametrize(
    ("path", "body", "status", "complaint"),
    [
        ("/orders", b" " * (2**20 + 1), 413, "1 MiB"),
        ("/orders", b"[" * 100_000, 413, "nested"),
        ("/orders", b'{"a":' * 33 + b"1" + b"}" * 33, 413, "nested"),
        ("/orders/batch", b'{"items":' + b"[" * 5000 + b"]" * 5000 + b"}", 413, "nested"),
        ("/orders/batch", b'{"items":[' + b"{}," * 100_000 + b"{}]}", 413, "100001 items"),
        ("/orders/batch", b'{"items":[' + b"1," * 3_000_000 + b"1]}", 413, "too many values"),
        ("/orders", b'{"side": "buy",\n "x"}', 422, "line 2"),
        ("/orders", b'{"quantity_kwh": NaN,}', 422, "not valid JSON"),
        ("/orders", b'{"participant": "\\ud800"}', 422, "not valid JSON"),
        ("/orders", b"\xff\xfe", 422, "not valid JSON"),
        ("/orders", b"[]", 422, "must be a JSON object"),
        ("/orders", b"", 422, "is required"),
        ("/orders/batch", b"", 422, "not valid JSON"),
        ("/orders/batch", b"[]", 422, "must be a JSON object"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_is_refused_with_its_cause(market, path, body, status, complaint):
    assert complaint in market.call("POST", path, content=body, headers=JSON, expect=status)["detail"]


def test_a_refusal_names_every_bad_item_and_stays_small(market):
    crowded = dict.fromkeys(map(str, range(10_000)), 0)
    [fault] = market.call("POST", "/orders", crowded, expect=422)["errors"]
    assert "has 10000 fields" in fault["message"]
    faults = market.call("POST", "/orders/batch", {"items": [crowded] + [{}] * 5000}, expect=422)["errors"]
    assert {fault["loc"][2] for fault in faults} == set(range(5001))
    assert len(faults) < 6001


def test_a_participants_batch_is_not_read_past_a_thousand_faults(market):
    bad = market.order_body("sun", "sell", -1, "0.1")
    *faults, rest = market.as_("sun").call("POST", "/orders/batch", {"items": [bad] * 5000}, expect=422)[
        "errors"
    ]
    assert [fault["loc"][2] for fault in faults] == list(range(1000))
    assert "was not checked" in rest["message"]


def test_numbers_that_json_lacks_are_named_by_their_items(market):
    items = [{"name": 'NaN " NaN', "bus": 1, "max_load_kw": kw} for kw in (1, nan, inf, -inf, "HUGE", -1)]
    body = json.dumps({"items": [*items, {"name": nan, "bus": 1}]}).replace('"HUGE"', "1.5e400")
    problem = market.call("POST", "/participants/batch", content=body, headers=JSON, expect=422)
    assert [place[2:] for place in places(problem)] == [
        *((i, "max_load_kw") for i in range(1, 6)),
        (6, "name"),
    ]


def test_a_refusal_says_what_was_meant(operator, market):
    assert "multipart" in operator.call("POST", "/v1/networks", {"bus": {}}, expect=422)["detail"]
    assert "can be changed" in market.call("PATCH", body={"timezone": "UTC"}, expect=422)["detail"]
    assert "RFC 3339" in market.order("sun", "buy", 1, 1, "2030-06-03T12:00+24:00", expect=422)["detail"]
    sun, offer = market.as_("sun"), {"block_start": NOON, "quantity_kwh": 1, "price_per_kwh": 1}
    by_name = sun.call("POST", "/contracts", offer | {"seller": "sun", "buyer": "pump"}, expect=422)
    assert "give `buyer_id`" in by_name["detail"]
    others = sun.call("GET", "/orders", params={"participant_id": market.id_of("pump")}, expect=404)
    assert "its own rows" in others["detail"]


def test_brackets_inside_text_are_not_nesting(market):
    name = '\\"' + "[{" * 60 + "\\"
    assert market.call("POST", "/participants", {"name": name, "bus": 1})["name"] == name


def test_a_body_of_no_declared_length_is_cut_off_at_the_limit(market):
    market.call("POST", "/orders", content=iter([b" " * 2**19] * 3), headers=JSON, expect=413)


def test_a_csv_file_has_the_same_limit_on_items(market):
    content = "name,bus\n" + "a,1\n" * 100_001
    market.call(
        "POST", "/participants/batch", content=content, headers={"Content-Type": "text/csv"}, expect=413
    )


@pytest.mark.parametrize("path", ["/orders", "/orders/batch"])
def test_a_body_of_another_type_is_told_what_to_send(market, path):
    assert "application/json" in market.call("POST", path, data={"side": "buy"}, expect=415)["detail"]


def test_a_range_is_limited(market):
    assert "10001 blocks" in market.clear(hours=10_001, expect=413)["detail"]
    market.call("GET", "/blocks", params={"start": NOON, "end": later(NOON, days=5000)}, expect=413)


def test_an_unknown_route_or_method_is_a_problem_too(operator, market):
    operator.call("GET", "/v2/markets", expect=404)
    operator.call("GET", "/v1/markets/42", expect=404)
    market.call("GET", "/orders/%00", expect=404)
    market.call("PUT", "/orders", expect=405)


def test_a_seventh_decimal_is_rounded(market):
    order = market.order("sun", "sell", 0.1 + 0.2, "0.1234567")
    assert (order["quantity_kwh"], order["price_per_kwh"]) == (0.3, "0.123457")
    assert "at least 0.000001" in market.order("sun", "sell", "0.0000004", 1, expect=422)["detail"]


@given(st.lists(st.text("ab", max_size=6)), st.text("ab", min_size=1, max_size=4))
def test_a_form_has_one_fingerprint_however_it_is_cut_into_chunks(chunks, boundary):
    kept = _without(boundary.encode(), [chunk.encode() for chunk in chunks])
    assert b"".join(kept).decode() == "".join(chunks).replace(boundary, "")
