"""No field of a request body has a `default`. Its description says it instead.

A generated client sends every default that it knows of. In a PATCH or a dry run, at any depth, that resets
what its user never named. And TypeScript's generators take a field with a default to be required.
"""

import json
from copy import deepcopy

from app.api.document.nodes import (
    Json,
    content_schemas,
    name_of,
    operations,
    reachable,
    reference,
    reply_schemas,
    within,
)


def remove_request_defaults(document: Json) -> None:
    schemas, found = document["components"]["schemas"], operations(document)
    bodies = content_schemas(operation.get("requestBody", {}) for operation in found)
    in_requests, in_replies = reachable(document, bodies), reachable(document, reply_schemas(document))
    # A reply always has the fields with defaults, so there they stay, and requests get a schema of their own.
    shared = {name for name in in_requests & in_replies if _has_defaults(document, name)}
    for name in shared:
        schemas[f"{name}Input"] = deepcopy(schemas[name]) | {"title": f"{name}Input"}
    named = [schemas[f"{name}Input" if name in shared else name] for name in in_requests]
    for schema in (*bodies, *named):
        for _, inner in within(schema):
            if name_of(inner) in shared:
                inner |= reference(f"{name_of(inner)}Input")
            if (default := inner.pop("default", None)) is not None:
                shown = default if isinstance(default, str) else json.dumps(default)
                inner["description"] = f"{inner.get('description', '')} Default: `{shown}`.".lstrip()


def _has_defaults(document: Json, name: str) -> bool:
    schemas = document["components"]["schemas"]
    names = reachable(document, [reference(name)])
    return any("default" in inner for one in names for _, inner in within(schemas[one]))
