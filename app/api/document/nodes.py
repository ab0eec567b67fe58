"""Finding one's way in an OpenAPI document."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import BaseModel

Json = dict[str, Any]

SCHEMAS = "#/components/schemas/"


def reference(name: str) -> Json:
    return {"$ref": SCHEMAS + name}


def name_of(schema: Json) -> str:
    """The name that a schema refers to, or "" if it is no reference."""
    return str(schema.get("$ref", "")).removeprefix(SCHEMAS)


def operations(document: Json) -> list[Json]:
    return [operation for path in document["paths"].values() for operation in path.values()]


def content_schemas(messages: Iterable[Json]) -> list[Json]:
    """The schemas of request bodies or of replies, under every media type."""
    return [
        one["schema"]
        for message in messages
        for one in message.get("content", {}).values()
        if "schema" in one
    ]


def reply_schemas(document: Json) -> list[Json]:
    return content_schemas(reply for one in operations(document) for reply in one["responses"].values())


def within(schema: Json, field: str = "") -> Iterator[tuple[str, Json]]:
    """The schema and all inside it, each with the field that it describes. References are not followed."""
    yield field, schema
    for name, inner in schema.get("properties", {}).items():
        yield from within(inner, name)
    listed = (inner for key in ("anyOf", "oneOf", "allOf", "prefixItems") for inner in schema.get(key, ()))
    for inner in (*listed, schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from within(inner, field)


def reachable(document: Json, roots: Iterable[Json]) -> set[str]:
    """The named schemas that the roots refer to, directly or not."""
    found: set[str] = set()
    waiting = list(roots)
    while waiting:
        names = {name_of(inner) for _, inner in within(waiting.pop())} - found - {""}
        found |= names
        waiting += [document["components"]["schemas"][name] for name in names]
    return found


def add_model(document: Json, model: type[BaseModel]) -> Json:
    """Name a model that no route declares to FastAPI, and return the reference to it."""
    schema = model.model_json_schema(ref_template=SCHEMAS + "{model}")
    for name, named in (schema.pop("$defs", {}) | {model.__name__: schema}).items():
        document["components"]["schemas"].setdefault(name, named)
    return reference(model.__name__)


def pascal_case(name: str) -> str:
    return name.title().replace("_", "")
