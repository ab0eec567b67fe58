import json
import re
from pathlib import Path

import pytest

from app.api.document.nodes import content_schemas, reachable, within
from tests.support.client import NOON


@pytest.fixture(scope="module")
def document(operator):
    return operator.call("GET", "/openapi.json")


@pytest.fixture(scope="module")
def operations(document):
    return {
        operation["operationId"]: (method, path, operation)
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }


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


def example_of(document, operation):
    media_type, content = next(iter(operation["requestBody"]["content"].items()))
    if "example" in content:
        return {"json": content["example"]}
    schema = document["components"]["schemas"][content["schema"]["$ref"].rpartition("/")[2]]
    if media_type == "application/json":
        return {"json": schema["examples"][0]}
    return {
        "files": {
            name: (None, field.get("examples", [""])[0]) for name, field in schema["properties"].items()
        }
    }


def test_the_examples_lead_from_nothing_to_a_cleared_trade(operator, document, operations):
    ids, ran = {"start": NOON}, set()

    def run(name, keep=None):
        method, path, operation = operations[name]
        options = example_of(document, operation) if "requestBody" in operation else {}
        if "network_id" in options.get("json", {}):
            options["json"] = options["json"] | {"network_id": ids["network_id"]}
        reply = operator.request(method, path.format(**ids), **options)
        assert reply.is_success, (name, reply.text)
        ids[keep] = keep and reply.json()["id"]
        ran.add(name)
        return reply.json()

    run("create_network", "network_id")
    run("create_market", "market_id")
    run("create_participants")
    run("place_orders")
    run("place_order", "order_id")
    for name in ("amend_order", "put_baselines", "create_contract", "create_contracts", "change_market"):
        run(name)
    run("clear_blocks")
    run("put_meter_readings")
    run("create_participant", "participant_id")
    run("change_participant")
    assert sorted(trade["cleared_kwh"] for trade in run("list_trades")["items"]) == [1, 1, 2]
    assert ran >= {name for name, (*_, operation) in operations.items() if "requestBody" in operation}
