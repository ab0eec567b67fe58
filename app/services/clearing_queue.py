"""Recording a clearing and queueing its job, together."""

from datetime import datetime

from sqlalchemy import Connection, insert

from app.db.ids import new_id
from app.db.queue import enqueue_clearing
from app.db.tables import clearings
from app.schemas.clearings import Trigger
from app.services.scope import Market, Row

_MOST_BLOCKS_AT_A_GATE = 12  # more is catching up after downtime


def new_clearing(market: Market, trigger: Trigger, start: datetime, end: datetime) -> Row:
    total = sum(1 for _ in market.calendar.starts(start, end))
    return {
        "status": "queued",
        "trigger": trigger,
        "start": start,
        "end": end,
        "blocks_done": 0,
        "blocks_total": total,
    }


def enqueue(db: Connection, market: Market, trigger: Trigger, start: datetime, end: datetime) -> str:
    clearing: Row = new_clearing(market, trigger, start, end) | {"id": new_id(), "market_id": market.id}
    db.execute(insert(clearings), clearing)
    is_long = clearing["blocks_total"] > _MOST_BLOCKS_AT_A_GATE
    enqueue_clearing(db, clearing["id"], for_gate=trigger == "gate", is_long=is_long)
    return str(clearing["id"])
