import json
import re
from pathlib import Path

import pytest

from app.api.document.nodes import content_schemas, reachable, reply_schemas, within
from tests.api.examples import operations_of, run_examples


@pytest.fixture(scope="module")
def document(operator):
    return operator.call("GET", "/openapi.json")


@pytest.fixture(scope="module")
def operations(document):
    return operations_of(document)


def test_the_committed_document_is_current(document):
    committed = json.loads((Path(__file__).parents[2] / "docs/openapi.json").read_text())
    assert committed == document, "run `make openapi`, and check that the change breaks no client"


def test_the_docs_page_loads_nothing_from_outside(operator):
    addresses = re.findall(r'(?:src|href)="([^"]+)"', operator.get("/docs").text)
    assert len(addresses) >= 2
    assert all(address.startswith("/") and operator.get(address).is_success for address in addresses)


def test_every_operation_is_described(operations):
    for name, (_, path, operation) in operations.items():
        assert re.fullmatch(r"[a-z]+(_[a-z]+){1,3}", name) and operation["summary"], name
        assert "application/problem+json" in operation["responses"]["503"]["content"], name
        in_path = {one["name"] for one in operation.get("parameters", []) if one["in"] == "path"}
        assert in_path == set(re.findall(r"{(\w+)}", path)), name


def test_no_request_body_has_a_default_or_a_nameless_choice(document, operations):
    bodies = content_schemas(operation.get("requestBody", {}) for *_, operation in operations.values())
    named = [document["components"]["schemas"][name] for name in reachable(document, bodies)]
    fields = [(field, inner) for schema in bodies + named for field, inner in within(schema) if field]
    assert len(fields) > 100
    assert [field for field, inner in fields if "default" in inner or "enum" in inner] == []
    assert (
        "Default: `drop`."
        in document["components"]["schemas"]["NewOrder"]["properties"]["unfilled"]["description"]
    )


def test_no_reply_rules_out_the_fields_of_a_later_release(document):
    schemas, replies = document["components"]["schemas"], reachable(document, reply_schemas(document))
    closed = {name for name, schema in schemas.items() if schema.get("additionalProperties") is False}
    assert "LimitsInput" in closed and "Limits" in replies and not closed & replies


def test_the_examples_lead_from_nothing_to_a_cleared_trade(operator, operations):
    ids, replies = run_examples(operator)
    trades = operator.call("GET", f"/v1/markets/{ids['market_id']}/trades")["items"]
    assert sorted(trade["cleared_kwh"] for trade in trades) == [1, 1, 2]
    assert set(replies) >= {
        name for name, (*_, operation) in operations.items() if "requestBody" in operation
    }
