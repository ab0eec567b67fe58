import ast
from pathlib import Path

import pytest

import app
from app.schemas.codes import GENERAL, MEANINGS
from tests.support.client import NOON, later

# Where the code stands among the arguments, if it is not given by name.
POSITIONS = {"reject": 3, "at": 2, "Fault": 2}
JSON = {"Content-Type": "application/json"}


def codes_in(source):
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        name = getattr(call.func, "attr", getattr(call.func, "id", ""))
        given = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
        given += call.args[POSITIONS.get(name, len(call.args)) :]
        yield from (
            one.value for one in given if isinstance(one, ast.Constant) and isinstance(one.value, str)
        )


def codes(problem):
    return problem["code"], [error["code"] for error in problem["errors"]]


def test_every_code_that_is_raised_is_listed(operator):
    files = [
        file for layer in ("api", "services") for file in (Path(app.__file__).parent / layer).rglob("*.py")
    ]
    raised = {code for file in files for code in codes_in(file.read_text())}
    listed = operator.call("GET", "/openapi.json")["components"]["schemas"]["ErrorCode"]["enum"]
    assert {"too_many_writes", "repeated_row", "not_utf8"} <= raised
    assert sorted((raised | set(GENERAL.values())) - set(listed)) == [], "add them to app/schemas/codes.py"
    assert listed == list(MEANINGS)


def test_each_item_of_a_batch_has_its_own_code(market):
    sound = market.order_body("sun", "sell", 1, 1)
    items = [
        {name: value for name, value in sound.items() if name != "side"},
        sound | {"colour": "red"},
        sound | {"quantity_kwh": -1},
        sound | {"participant_id": None, "participant": "nobody"},
        sound | {"block_start": later(NOON, minutes=1)},
    ]
    each = ["required", "unknown_field", "invalid", "unknown_participant", "not_a_block_start"]
    assert codes(market.call("POST", "/orders/batch", {"items": items}, expect=422)) == ("required", each)


def test_conflicts_are_told_apart(market):
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"max_load_kw": 1})
    market.order("sun", "sell", 1, "0.1")
    market.clear(later(NOON, hours=-1))
    items = [
        market.order_body("sun", "buy", 1, 1),
        market.order_body("pump", "buy", 2, 1),
        market.order_body("oven", "buy", 1, 1, later(NOON, hours=-1)),
    ]
    problem = market.call("POST", "/orders/batch", {"items": items}, expect=409)
    assert codes(problem) == ("self_trade", ["self_trade", "cap_exceeded", "block_closed"])


def test_a_refusal_at_the_door_has_a_code_too(operator, market):
    assert (
        operator.call("GET", "/v1/me", headers={"Authorization": ""}, expect=401)["code"] == "unauthenticated"
    )
    assert market.as_("sun").call("GET", "/baselines", expect=403)["code"] == "operator_only"
    assert operator.call("GET", "/v2", expect=404)["code"] == "not_found"
    assert market.call("PUT", "/orders", expect=405)["code"] == "method_not_allowed"
    assert market.call("POST", "/orders", data={"a": 1}, expect=415)["code"] == "unsupported_media_type"


@pytest.mark.parametrize(
    ("encoding", "complaint"),
    [
        ("cp1252", "line 2, column 14: the byte 0xE9 is not UTF-8"),
        ("utf-16", "seems to be UTF-16"),
        ("utf-16-be", "seems to be UTF-16"),
        ("utf-32", "seems to be UTF-32"),
    ],
)
def test_json_in_another_encoding_is_told_so(market, encoding, complaint):
    body = '{"bus": 1,\n "name": "Café"}'.encode(encoding)
    problem = market.call("POST", "/participants", content=body, headers=JSON, expect=422)
    assert problem["code"] == "not_utf8"
    assert complaint in problem["detail"]
