"""Reading all that a service holds, and comparing the replies with a release's."""

import csv
import io
import json
import re
from urllib.parse import quote

from tests.support.client import later

# Of these, only whether they are null is compared: two follow the clock, and a cursor is opaque.
_VOLATILE = {"next_gate_at", "next_gate_block_start", "next_cursor"}
# These list what the code offers rather than what is stored, so they may gain rows.
_CATALOGUES = ("/v1/builtin-networks", "/metrics")


def read(client, url, key):
    reply = client.get(url, headers={"Authorization": f"Bearer {key}", "Last-Event-ID": "0"})
    media_type = reply.headers["content-type"].partition(";")[0]
    if not reply.is_success:
        body = None
    elif media_type == "text/csv":
        body = list(csv.DictReader(io.StringIO(reply.text)))
    elif media_type == "text/event-stream":
        events = [dict(re.findall(r"(?m)^(\w+): ?(.*)$", text)) for text in reply.text.split("\n\n")]
        body = [event | {"data": json.loads(event["data"])} for event in events if "data" in event]
    elif url == "/metrics":
        body = [line for line in reply.text.splitlines() if line.startswith("# TYPE gridclear")]
    else:
        body = reply.json()
    return {"status": reply.status_code, "media_type": media_type, "body": body}


def read_everything(operator, document, facts):
    """Every GET of the OpenAPI document, for every stored thing, under each key."""
    found = {}
    for template, operations in document["paths"].items():
        if "get" in operations:
            names = {parameter["name"] for parameter in operations["get"].get("parameters", [])}
            paths = _fill(operator, template, facts)
            urls = [path + query for path in paths for query in _queries(operator, path, names, facts)]
            replies = {
                url: {who: read(operator, url, key) for who, key in facts["keys"].items()} for url in urls
            }
            assert any(by["operator"]["status"] == 200 for by in replies.values()), f"cannot read {template}"
            found |= replies
    return found


def _fill(operator, template, facts):
    """A path's `{id}` stands for each row of the list before it."""
    head, brace, rest = template.partition("/{")
    if not brace:
        return [template]
    name, _, tail = rest.partition("}")
    if name == "start":
        values = facts["blocks"].values()
    else:
        values = [row["id"] for row in operator.call("GET", head)["items"]]
    return [path for value in values for path in _fill(operator, f"{head}/{value}{tail}", facts)]


def _queries(operator, path, names, facts):
    yield "?follow=false" if "follow" in names else ""
    if "format" in names:
        yield "?format=csv"
    if "start" in names:
        yield f"?start={facts['blocks']['quiet']}&end={later(facts['blocks']['open'], hours=1)}"
    if "cursor" in names and (cursor := operator.get(f"{path}?limit=1").json().get("next_cursor")):
        yield f"?cursor={quote(cursor)}"


def changes_in_reply(url, old, new):
    if url.startswith(_CATALOGUES) and old["body"] and new["body"]:
        if "cursor=" in url:
            return []
        before, now = (r["body"]["items"] if "items" in r["body"] else r["body"] for r in (old, new))
        return [f"{url}: {row} is gone" for row in before if all(changes(row, other) for other in now)]
    return changes(old, new, url)


def changes(old, new, place=""):
    """How `new` differs from `old`, other than by added fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [change for name in old for change in _field_changes(name, old, new, f"{place}.{name}")]
    if isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            return [f"{place}: {len(old)} items became {len(new)}"]
        pairs = enumerate(zip(old, new, strict=True))
        return [change for index, pair in pairs for change in changes(*pair, f"{place}[{index}]")]
    is_same = old == new and isinstance(old, bool) == isinstance(new, bool)
    return [] if is_same else [f"{place}: {old!r} became {new!r}"]


def _field_changes(name, old, new, place):
    if name not in new:
        return [f"{place}: is gone"]
    return [] if name in _VOLATILE and old[name] and new[name] else changes(old[name], new[name], place)
