"""What would break a client, between two OpenAPI documents.

A request may come to accept more, and a reply to hold more fields or enum values. Names of schemas do not
count, nor how they are composed.
"""

from functools import reduce
from itertools import product

_METHODS = {"get", "put", "post", "patch", "delete", "head", "options"}
_JSON_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", type(None): "null"}


def breaks(old, new):
    return list(_Comparison(old, new).routes())


def _resolved(document, node):
    while "$ref" in node:
        target = reduce(dict.__getitem__, node["$ref"].split("/")[1:], document)
        node = target | {key: value for key, value in node.items() if key != "$ref"}
    return node


def _alternatives(document, schema):
    """The schema as plain ones of one type each, any of which a value may match."""
    schema = dict(_resolved(document, schema if isinstance(schema, dict) else {}))
    factors = [_alternatives(document, part) for part in schema.pop("allOf", [])]
    for keyword in ("anyOf", "oneOf"):
        if keyword in schema:
            factors.append([plain for part in schema.pop(keyword) for plain in _alternatives(document, part)])
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    types = schema.get("type") or sorted({_JSON_TYPES[type(value)] for value in schema.get("enum", [])})
    factors.append([schema | {"type": t} for t in ([types] if isinstance(types, str) else types)] or [schema])
    return [reduce(_both, parts) for parts in product(*factors)]


def _both(one, other):
    merged = one | other | {"required": one.get("required", []) + other.get("required", [])}
    merged["properties"] = one.get("properties", {}) | other.get("properties", {})
    return merged


def _fits(given, accepted):
    kinds = given.get("type"), accepted.get("type")
    return kinds[1] in (None, kinds[0]) or kinds == ("integer", "number")


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new, self.entered = old, new, set()

    def routes(self):
        for path, item in self.old["paths"].items():
            now = self.new["paths"].get(path, {})
            for method in sorted(_METHODS & set(item)):
                place = f"{method.upper()} {path}"
                if method not in now:
                    yield f"{place}: the route is gone"
                    continue
                parameters = _parameters(self.old, item, method), _parameters(self.new, now, method)
                yield from self.parameters(*parameters, place)
                yield from self.body(item[method], now[method], f"{place} body")
                yield from self.replies(item[method]["responses"], now[method]["responses"], place)

    def parameters(self, old, new, place):
        yield from (f"{place} {name}: the parameter is gone" for name in old if name not in new)
        for name, now in new.items():
            if now.get("required") and not old.get(name, {}).get("required"):
                yield f"{place} {name}: is newly required"
            takes_any_header = name.startswith("header ") and now.get("schema", {}).get("type") == "string"
            if name in old and not takes_any_header:  # a header is text, whatever its type was called
                yield from self.schema(old[name].get("schema"), now.get("schema"), f"{place} {name}", True)

    def body(self, old, new, place):
        old, new = (_resolved(d, o.get("requestBody", {})) for d, o in ((self.old, old), (self.new, new)))
        if new.get("required") and not old.get("required"):
            yield f"{place}: is newly required"
        yield from self.content(old, new, place, True)

    def replies(self, old, new, place):
        for status, reply in old.items():
            if status in new:
                pair = _resolved(self.old, reply), _resolved(self.new, new[status])
                yield from self.content(*pair, f"{place} {status}", False)
            else:
                yield f"{place} {status}: the status is gone"

    def content(self, old, new, place, is_request):
        if "text/event-stream" in old.get("content", {}).keys() & new.get("content", {}).keys():
            return  # a stream was never JSON, whatever else its document listed
        for media_type, before in old.get("content", {}).items():
            if (now := new.get("content", {}).get(media_type)) is None:
                yield f"{place} {media_type}: the media type is gone"
            else:
                yield from self.schema(before.get("schema"), now.get("schema"), place, is_request)

    def schema(self, old, new, place, is_request):
        """Whatever the sender may send must suit one of the receiver's alternatives."""
        if (pair := (id(old), id(new))) in self.entered:  # a schema that contains itself
            return []
        self.entered.add(pair)
        before, now = _alternatives(self.old, old), _alternatives(self.new, new)
        sent, accepted = (before, now) if is_request else (now, before)
        found = []
        for given in sent:
            pairs = [(given, a) if is_request else (a, given) for a in accepted if _fits(given, a)]
            attempts = [list(self.plain(*each, place, is_request)) for each in pairs]
            found += min(attempts, key=len, default=[f"{place}: the type {given.get('type')} has changed"])
        self.entered.remove(pair)
        return found

    def plain(self, old, new, place, is_request):
        if is_request:
            yield from _narrowed_request(old, new, place)
        else:
            optional = set(old.get("required", [])) - set(new.get("required", []))
            yield from (f"{place}.{name}: may now be left out" for name in sorted(optional))
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self.schema(field, new["properties"][name], f"{place}.{name}", is_request)
            else:
                yield f"{place}.{name}: the field is gone"
        for keyword in ("items", "additionalProperties"):
            if isinstance(old.get(keyword), dict):
                yield from self.schema(old[keyword], new.get(keyword), f"{place}[]", is_request)


def _narrowed_request(old, new, place):
    required = set(new.get("required", [])) - set(old.get("required", []))
    yield from (f"{place}.{name}: is newly required" for name in sorted(required))
    if "enum" in new and old.get("type") != "null":
        lost = [value for value in old.get("enum", ["any other"]) if value not in new["enum"]]
        yield from (f"{place}: the value {value!r} is gone" for value in lost)


def _parameters(document, item, method):
    listed = [_resolved(document, p) for p in item.get("parameters", []) + item[method].get("parameters", [])]
    return {f"{p['in']} {p['name'].lower() if p['in'] == 'header' else p['name']}": p for p in listed}
