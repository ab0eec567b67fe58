"""Today's API still offers all that a release's did."""

import pytest

from app.main import create_app
from app.settings import Settings
from tests.releases.folders import HERE, Release
from tests.releases.openapi_breaks import breaks

FIRST = Release(HERE / "a7761c9")
ORDERS = ("paths", "/v1/markets/{market_id}/orders")
SCHEMAS = ("components", "schemas")
NEW_ORDER, ORDER = (*SCHEMAS, "NewOrder"), (*SCHEMAS, "Order")
TEXT, NULL = {"type": "string"}, {"type": "null"}


def test_nothing_released_is_broken(release):
    found = breaks(release.read("openapi"), create_app(Settings()).openapi())
    assert not found, "\n".join(found)


def breaks_after(path, change):
    node = new = FIRST.read("openapi")
    for key in path:
        node = node[key]
    change(node)
    return breaks(FIRST.read("openapi"), new)


def without(key):
    return lambda node: node.pop(key)


def setting(**values):
    return lambda node: node.update(values)


def adding(value):
    return lambda node: node.append(value)


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        (("paths",), without("/v1/me"), "GET /v1/me: the route is gone"),
        (ORDERS, without("post"), "the route is gone"),
        ((*ORDERS, "get", "parameters"), without(-1), "the parameter is gone"),
        ((*ORDERS, "get", "parameters", -1), setting(required=True), "is newly required"),
        ((*ORDERS, "get", "parameters", -1), setting(schema={"type": "integer"}), "has changed"),
        ((*ORDERS, "get", "parameters"), adding({"in": "query", "name": "x", "required": True}), "x: is new"),
        ((*ORDERS, "post", "responses"), without("201"), "201: the status is gone"),
        ((*ORDERS, "get", "responses", "200", "content"), without("text/csv"), "the media type is gone"),
        ((*ORDERS, "post"), without("requestBody"), "the media type is gone"),
        ((*ORDERS, "get"), setting(requestBody={"required": True}), "body: is newly required"),
        ((*NEW_ORDER, "properties"), without("unfilled"), "body.unfilled: the field is gone"),
        ((*NEW_ORDER, "required"), adding("unfilled"), "body.unfilled: is newly required"),
        ((*NEW_ORDER, "properties", "side", "enum"), without(0), "the value 'buy' is gone"),
        ((*NEW_ORDER, "properties"), setting(quantity_kwh=TEXT), "the type number has changed"),
        ((*NEW_ORDER, "properties"), setting(participant=TEXT), "the type null has changed"),
        ((*ORDER, "properties"), setting(cleared_kwh=TEXT), "items[].cleared_kwh: the type"),
        ((*ORDER, "properties"), setting(id={"anyOf": [TEXT, NULL]}), "id: the type null"),
        ((*ORDER, "required"), without(0), "id: may now be left out"),
        ((*SCHEMAS, "GridSummary", "properties"), without("secure"), "grid.secure: the field is gone"),
    ],
)
def test_a_break_is_noticed(path, change, message):
    assert message in "\n".join(breaks_after(path, change))


def name_the_side(schemas):
    fields = schemas["NewOrder"]["properties"]
    schemas["Side"], fields["side"] = fields["side"], {"allOf": [{"$ref": "#/components/schemas/Side"}]}


def split_the_order(schemas):
    order = schemas["Order"]
    schemas["Identified"] = {"properties": {"id": order["properties"].pop("id")}, "required": ["id"]}
    order["required"].remove("id")
    schemas["Order"] = {"allOf": [{"$ref": "#/components/schemas/Identified"}, order]}


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (SCHEMAS, name_the_side),
        (SCHEMAS, split_the_order),
        ((*SCHEMAS, "MarketChange", "properties", "matching"), without("default")),
        ((*ORDERS, "get", "parameters"), adding({"in": "query", "name": "x"})),
        ((*NEW_ORDER, "properties"), setting(note=TEXT, participant={"type": ["string", "null"]})),
        ((*NEW_ORDER, "properties", "side", "enum"), adding("swap")),
        ((*NEW_ORDER, "required"), without(0)),
        ((*ORDER, "properties"), setting(note=TEXT)),
        ((*ORDER, "properties", "status", "enum"), adding("expired")),
    ],
)
def test_an_addition_or_a_rearrangement_is_no_break(path, change):
    assert breaks_after(path, change) == []
