"""The schemas of errors and of events, which are no route's own reply."""

from app.api.document.nodes import Json, add_model, operations, pascal_case, reference
from app.schemas import codes
from app.schemas.common import Problem
from app.schemas.events import PAYLOADS


def add_errors(document: Json) -> None:
    add_model(document, Problem)
    schemas = document["components"]["schemas"]
    table = "".join(f"\n| `{code}` | {meaning} |" for code, meaning in codes.MEANINGS.items())
    schemas["ErrorCode"] = {
        "type": "string",
        "title": "ErrorCode",
        "enum": list(codes.MEANINGS),
        "description": f"| Code | Meaning |\n|---|---|{table}",
    }
    for name in ("Problem", "FieldError"):
        # Or else a generated client would fail on a code that a later release adds.
        code = schemas[name]["properties"]["code"]
        code["anyOf"] = [reference("ErrorCode"), {"type": code.pop("type")}]


def add_events(document: Json) -> None:
    schemas = document["components"]["schemas"]
    named = {kind: f"{pascal_case(kind)}Event" for kind in PAYLOADS}
    for kind, name in named.items():
        fields = {
            "id": {"type": "string", "description": "Send it as `Last-Event-ID` to resume after this event."},
            "event": {"type": "string", "const": kind},
            "data": add_model(document, PAYLOADS[kind]),
        }
        schemas[name] = {"type": "object", "title": name, "required": list(fields), "properties": fields}
    schemas["Event"] = {
        "title": "Event",
        "description": "One server-sent event, once its `data` is parsed as JSON.",
        "oneOf": [reference(name) for name in named.values()],
    }
    for operation in operations(document):
        content = operation["responses"].get("200", {}).get("content", {})
        if "text/event-stream" in content:
            # `itemSchema` belongs to OpenAPI 3.2. To a generator for 3.1, a stream is text.
            content["text/event-stream"] = {"schema": {"type": "string"}, "x-itemSchema": reference("Event")}
