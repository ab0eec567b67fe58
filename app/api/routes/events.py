"""Server-sent events."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Header, Query
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import ServerSentEvent
from pydantic import WithJsonSchema

from app.api.calls import Call, KnownCall
from app.api.routing import Routes
from app.db.database import OUTAGES
from app.services.common import events
from app.services.common.errors import Refusal

routes = Routes("Events")

_KEY_CHECK_SECONDS = 15
_EVENTS_PER_READ = 500

LastEventId = Annotated[
    int | None,
    Header(alias="Last-Event-ID", ge=0, lt=2**53, description="Resume after this event. 0 is the beginning."),
    WithJsonSchema({"type": "string", "pattern": "^[0-9]{1,15}$"}),
]
Follow = Annotated[bool, Query(description="False: end the stream once it has caught up.", examples=[False])]


async def _open_stream(call: Call, last_event_id: LastEventId = None) -> int:
    """The id to go on from. A dependency runs before the reply begins, so it can still refuse."""
    call.holding.take_stream()
    latest = await run_in_threadpool(call.runtime.read, lambda db: events.latest_id(db, call.scope.market))
    # An id from the future is one from before a restore.
    return latest if last_event_id is None else min(last_event_id, latest)


@routes.add("GET /events", None)
async def stream_events(
    call: Call, after: Annotated[int, Depends(_open_stream)], follow: Follow = True
) -> AsyncIterator[ServerSentEvent]:
    """Follow a market's events.

    Server-sent events, each with an `id`, a name and JSON `data`, as the schema `Event` has them.
    `block_cleared` goes to everyone. `contract_offered`, `contract_accepted` and `contract_cancelled` go to
    the two parties. `block_failed` goes only to the operator, who sees them all. Without `Last-Event-ID`, the
    stream starts from now. A client that cannot read a stream as it comes can poll with `follow=false`.
    """
    notifications = call.runtime.notifications
    # The id gives a client that has had no event yet a place to resume from.
    yield ServerSentEvent(comment="connected", id=str(after))
    while not notifications.closing:
        news = notifications.next_news(call.scope.market.id)
        if (read := await _read_in_turn(call, after)) is None:
            return
        for row in read.rows:
            yield ServerSentEvent(id=str(row["id"]), event=row["kind"], raw_data=row["data"])
        after = read.last_id
        if len(read.rows) < _EVENTS_PER_READ:
            if not follow:
                return
            with suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), _KEY_CHECK_SECONDS)


async def _read_in_turn(call: KnownCall, after: int) -> events.Stretch | None:
    """None where the stream must end. A client then reconnects, and gets the reason as a status."""
    with suppress(Refusal, *OUTAGES):
        # A clearing wakes all of a market's streams at once. They take turns, leaving threads for orders.
        async with call.runtime.lanes.turn("events", call.holding.holder):
            read = await run_in_threadpool(_read, call, after)
            await call.confirm_key()  # after the read, so that it holds nothing newer than the key's end
            return read
    return None


def _read(call: KnownCall, after: int) -> events.Stretch:
    with call.runtime.database.autocommit() as db:
        return events.after(db, call.scope, after, _EVENTS_PER_READ)
