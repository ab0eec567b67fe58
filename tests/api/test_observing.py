import json
import logging

from app.logs import JsonFormatter
from tests.support.client import NOON


def test_the_audit_trail_says_who_changed_what(operator, market):
    sun = market.as_("sun")
    order = sun.order("sun", "sell", 2, "0.1")
    sun.call("PATCH", f"/orders/{order['id']}", {"price_per_kwh": "0.2"}, headers={"X-Request-ID": "app-17"})
    market.call("DELETE", f"/orders/{order['id']}")
    sun.order("sun", "sell", 0, "0.1", expect=422)
    market.call("PATCH", body={"pricing": "uniform"})
    market.call("POST", f"/participants/{market.id_of('pump')}/key")

    placed, amended, cancelled = market.rows("/audit", subject_id=order["id"])
    assert [entry["actor"] for entry in (placed, amended, cancelled)] == [market.id_of("sun")] * 2 + [
        "operator"
    ]
    assert amended["details"] == {"price_per_kwh": {"from": "0.100000", "to": "0.200000"}}
    assert amended["request_id"] == "app-17"
    *_, rule, key = trail = market.rows("/audit", limit=2)
    assert (rule["details"], key["action"]) == (
        {"pricing": {"from": "midpoint", "to": "uniform"}},
        "participant.key_rotated",
    )
    assert len(trail) == 7
    assert operator.call("GET", "/v1/audit", params={"subject_id": order["id"], "since": amended["at"]})[
        "items"
    ] == [amended, cancelled]


def test_an_unforeseen_error_is_a_problem_with_a_request_id(market, monkeypatch):
    monkeypatch.setattr("app.services.results.blocks.read", lambda *_: 1 / 0)
    reply = market.request("GET", f"/blocks/{NOON}")
    assert (reply.status_code, reply.json()["request_id"]) == (500, reply.headers["x-request-id"])
    assert "division" not in reply.text


def test_a_log_line_is_one_line_of_json_with_no_key(market):
    key = market.members["sun"]["api_key"]
    record = logging.makeLogRecord({"msg": f"first\nsecond {key}", "fields": {"path": "/my-own-secret"}})
    line = JsonFormatter(["my-own-secret"]).format(record)
    assert "\n" not in line
    assert (json.loads(line)["message"], json.loads(line)["path"]) == ("first\nsecond [key]", "/[key]")
