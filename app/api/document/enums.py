"""One named schema for each set of choices, so that a client has one `Side` and not one for each field."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from inspect import ismodule
from typing import Literal, get_args, get_origin

from app.api.document.nodes import Json, operations, pascal_case, reference, within

Choices = frozenset[object]


def name_enums(document: Json) -> None:
    schemas = document["components"]["schemas"]
    uses: defaultdict[Choices, list[tuple[str, str, Json]]] = defaultdict(list)
    for owner, field, schema in _fields(document):
        if field and "enum" in schema:
            uses[frozenset(schema["enum"])].append((owner, pascal_case(field), schema))
        elif field and schema.get("type") == "object":
            schema.setdefault(
                "title", pascal_case(field)
            )  # or a free-form object that may be null is `Type0`
    aliases = _aliases()
    # Those that the code names come first, so that no field's name takes theirs.
    for choices in sorted(uses, key=lambda choices: choices not in aliases):
        owner, field, first = uses[choices][0]
        name = next(
            name for name in (aliases.get(choices), field, owner + field) if name and name not in schemas
        )
        schemas[name] = {"title": name} | {key: first[key] for key in ("type", "enum") if key in first}
        for *_, schema in uses[choices]:
            for key in ("enum", "type", "title"):
                schema.pop(key, None)
            schema |= reference(name)


def _fields(document: Json) -> Iterator[tuple[str, str, Json]]:
    """Every schema, with the names of what it is in and of its field or parameter."""
    for name, schema in sorted(document["components"]["schemas"].items()):
        yield from ((name, *found) for found in within(schema))
    for operation in operations(document):
        owner = pascal_case(operation["operationId"])
        for parameter in operation.get("parameters", ()):
            yield from ((owner, *found) for found in within(parameter["schema"], parameter["name"]))


def _aliases() -> dict[Choices, str]:
    """The names that the code gives to its choices, as in `Side = Literal["buy", "sell"]`."""
    modules = [module for name, module in sorted(sys.modules.items()) if name.startswith("app.schemas.")]
    modules += [value for module in modules for value in vars(module).values() if ismodule(value)]
    return {
        frozenset(get_args(value)): name
        for module in modules
        for name, value in vars(module).items()
        if get_origin(value) is Literal and not name.startswith("_")
    }
