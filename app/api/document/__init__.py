"""Turning FastAPI's OpenAPI document into one from which generators make clients that work.

Every step is general, so a new route needs nothing of its own.
"""

from app.api.document.bodies import describe_bodies
from app.api.document.components import add_errors, add_events
from app.api.document.defaults import remove_request_defaults
from app.api.document.enums import name_enums
from app.api.document.nodes import Json, operations, reachable, reply_schemas


def complete(document: Json) -> None:
    document.setdefault("servers", [{"url": "/", "description": "The service that this document came from."}])
    document["components"]["securitySchemes"] = {
        "key": {
            "type": "http",
            "scheme": "bearer",
            "description": "A key, or a token of the OpenID Connect provider.",
        }
    }
    for operation in operations(document):
        operation.setdefault("security", [])
        operation.get("parameters", []).sort(key=lambda parameter: parameter["in"] != "path")
    for step in (add_errors, add_events, describe_bodies, remove_request_defaults, name_enums, _open_replies):
        step(document)
    document["components"]["schemas"] = dict(sorted(document["components"]["schemas"].items()))


def _open_replies(document: Json) -> None:
    """A later release may add a field to any reply, so no reply may promise that it has no others."""
    for name in reachable(document, reply_schemas(document)):
        if (schema := document["components"]["schemas"][name]).get("additionalProperties") is False:
            del schema["additionalProperties"]
