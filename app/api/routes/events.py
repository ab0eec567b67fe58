"""Server-sent events."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import Header, Query, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse

from app.api.calls import Call, KnownCall
from app.api.routing import Routes
from app.db.database import OUTAGES
from app.services.access import keys
from app.services.common import events

routes = Routes("Events")

_KEEP_ALIVE_SECONDS = 15
_EVENTS_PER_READ = 500
_EVENT = {"type": "object", "properties": {field: {"type": "string"} for field in ("id", "event", "data")}}
_STREAM = {"content": {"text/event-stream": {"schema": _EVENT}}}

LastEventId = Annotated[
    int | None,
    Header(alias="Last-Event-ID", ge=0, lt=2**53, description="Resume after this event. 0 is the beginning."),
]
Follow = Annotated[bool, Query(description="False: end the stream once it has caught up.", examples=[False])]


@routes.add("GET /events", None, responses={200: _STREAM})
def stream_events(call: Call, last_event_id: LastEventId = None, follow: Follow = True) -> Response:
    """Follow a market's events.

    Server-sent events, each with an `id`, a name and JSON `data`. `block_cleared` goes to everyone.
    `contract_offered`, `contract_accepted` and `contract_cancelled` go to the two parties. `block_failed`
    goes only to the operator, who sees them all. Without `Last-Event-ID`, the stream starts from now.
    """
    latest = call.runtime.read(lambda db: events.latest_id(db, call.scope.market))
    # An id from the future is one from before a restore.
    after = latest if last_event_id is None else min(last_event_id, latest)
    return StreamingResponse(
        _stream(call, after, follow), 200, {"X-Accel-Buffering": "no"}, "text/event-stream"
    )


async def _stream(call: KnownCall, after: int, follow: bool) -> AsyncIterator[str]:
    notifications = call.runtime.notifications
    yield ": connected\n\n"
    while not notifications.closing:
        news = notifications.next_news(call.scope.market.id)
        # A clearing wakes all of a market's streams at once. They take turns, leaving threads for orders.
        async with call.runtime.lanes["events"]:
            found = await run_in_threadpool(_read, call, after)
        if found is None:
            return
        if found:
            after = found[-1]["id"]
            yield "".join(f"id: {row['id']}\nevent: {row['kind']}\ndata: {row['data']}\n\n" for row in found)
        elif not follow:
            return
        elif not await _is_set_soon(news):
            # The id gives a client that has had no event yet a place to resume from.
            yield f": keep-alive\nid: {after}\n\n"


def _read(call: KnownCall, after: int) -> list[events.EventRow] | None:
    """None where the stream must end. A client then reconnects, and gets the reason as a status."""
    with suppress(*OUTAGES), call.runtime.database.autocommit() as db:
        if keys.is_current(db, call.runtime.settings, call.identity.caller, call.key):
            return events.after(db, call.scope, after, _EVENTS_PER_READ)
    return None


async def _is_set_soon(news: asyncio.Event) -> bool:
    with suppress(TimeoutError):
        await asyncio.wait_for(news.wait(), _KEEP_ALIVE_SECONDS)
    return news.is_set()
