"""Bodies that are not plain JSON: batches, forms, and replies that can also come as a file."""

from copy import deepcopy

from app.api.document.nodes import Json, content_schemas, name_of, operations, reference, within

_JSON, _FORM = "application/json", "multipart/form-data"


def describe_bodies(document: Json) -> None:
    schemas = document["components"]["schemas"]
    for operation in operations(document):
        body = operation.get("requestBody", {})
        for schema in content_schemas([body]):
            _move_definitions(schemas, schema)
        if _FORM in body.get("content", {}):
            _describe_form(schemas, body["content"])
        for reply in operation["responses"].values():
            _keep_json_usable(schemas, reply.get("content", {}))


def _move_definitions(schemas: Json, schema: Json) -> None:
    """A route that parses its body itself brings the named schemas along, as `$defs`."""
    for name, named in schema.pop("$defs", {}).items():
        schemas.setdefault(name, named)


def _describe_form(schemas: Json, content: Json) -> None:
    name = name_of(content[_FORM]["schema"])
    form, files = schemas[name], set()
    for field_name, field in form["properties"].items():
        if any(inner.get("contentMediaType") == "application/octet-stream" for _, inner in within(field)):
            # Generators know a file by its `format`, and a form has no null.
            field.pop("anyOf", None)
            field |= {"type": "string", "format": "binary"}
            files.add(field_name)
    if not files & set(form.get("required", ())):
        fields = {key: deepcopy(field) for key, field in form["properties"].items() if key not in files}
        schemas[f"{name}WithoutFile"] = form | {"title": f"{name}WithoutFile", "properties": fields}
        content[_JSON] = {"schema": reference(f"{name}WithoutFile")}


def _keep_json_usable(schemas: Json, content: Json) -> None:
    """openapi-fetch types a reply as the union of its media types, and `Page | string` has no `items`.

    JSON Schema applies `properties` and `required` to objects alone, so adding the JSON's to a string changes
    nothing that is valid. But the union then has those fields, as the parsed reply always does.
    """
    reply = schemas.get(name_of(content.get(_JSON, {}).get("schema", {})), {})
    for media_type, other in content.items():
        if media_type != _JSON and "properties" in reply and "schema" in other:
            fields = {key: deepcopy(reply[key]) for key in ("properties", "required") if key in reply}
            other["schema"] = other["schema"] | {"allOf": [fields]}
