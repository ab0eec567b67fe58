"""Each market's numbered log of events."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from sqlalchemy import Connection, Text, cast, func, or_, select, text

from app.db.bulk import json_text, recordset
from app.db.locks import lock_events
from app.db.schema.history import events
from app.services.common.market import Market
from app.services.common.rows import Row, rows_of
from app.services.common.scope import Scope

CHANNEL = "gridclear_events"
EVERYONE, OPERATOR_ONLY = None, ()

_APPEND = text(f"""
    WITH appended AS (
        INSERT INTO events (market_id, id, kind, data, audience)
        SELECT :market_id, id + (SELECT coalesce(max(id), 0) FROM events WHERE market_id = :market_id),
            kind, data, audience
        FROM {recordset(events)}
    )
    SELECT pg_notify('{CHANNEL}', CAST(CAST(:market_id AS uuid) AS text))
""")


class Event(NamedTuple):
    kind: str
    data: Row
    audience: Sequence[str] | None


class EventRow(TypedDict):
    id: int
    kind: str
    data: str  # JSON


class Stretch(NamedTuple):
    """The part of the log that one reader may see, up to and including `last_id`."""

    rows: list[EventRow]
    last_id: int


def publish(db: Connection, market: Market, new: Sequence[Event]) -> None:
    """Call this last. Its lock makes events commit in the order of their numbers, so no reader skips one."""
    if new:
        lock_events(db, market.lock_key)
        rows = [{"id": number, **event._asdict()} for number, event in enumerate(new, 1)]
        db.execute(_APPEND, {"market_id": market.id, "rows": json_text(rows)})


def latest_id(db: Connection, market: Market) -> int:
    return db.scalar(select(func.max(events.c.id)).where(events.c.market_id == market.id)) or 0


def after(db: Connection, scope: Scope, event_id: int, limit: int) -> Stretch:
    # Moving on past the events of others saves reading them again at each wake.
    latest = latest_id(db, scope.market)
    query = select(events.c.id, events.c.kind, cast(events.c.data, Text).label("data"))
    query = query.where(events.c.market_id == scope.market.id, events.c.id.between(event_id + 1, latest))
    if participant_id := scope.caller.participant_id:
        query = query.where(or_(events.c.audience.is_(None), events.c.audience.contains([participant_id])))
    rows = rows_of(db, query.order_by(events.c.id).limit(limit), EventRow)
    return Stretch(rows, rows[-1]["id"] if len(rows) == limit else latest)
