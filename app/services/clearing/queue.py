"""Recording a clearing and queueing its job, together."""

from datetime import datetime
from typing import TypedDict

from sqlalchemy import Connection, insert

from app.db.ids import new_id
from app.db.queue import enqueue_clearing
from app.db.schema.clearings import clearings
from app.market.calendar import utc_text
from app.schemas.clearings import ClearingStatus, Trigger
from app.services.common.market import Market

_MOST_BLOCKS_AT_A_GATE = 12  # more is catching up after downtime


class ClearingRow(TypedDict):
    id: str | None
    status: ClearingStatus
    trigger: Trigger
    start: datetime
    end: datetime
    blocks_done: int
    blocks_total: int
    error: str | None


def new_clearing(
    market: Market, trigger: Trigger, start: datetime, end: datetime, clearing_id: str | None
) -> ClearingRow:
    return ClearingRow(
        id=clearing_id,
        status="queued",
        trigger=trigger,
        start=start,
        end=end,
        blocks_done=0,
        blocks_total=sum(1 for _ in market.calendar.starts(start, end)),
        error=None,
    )


def enqueue(db: Connection, market: Market, trigger: Trigger, start: datetime, end: datetime) -> str:
    clearing_id = new_id()
    clearing = new_clearing(market, trigger, start, end, clearing_id)
    db.execute(insert(clearings), {**clearing, "market_id": market.id})
    is_long = clearing["blocks_total"] > _MOST_BLOCKS_AT_A_GATE
    enqueue_clearing(db, clearing_id, for_gate=trigger == "gate", is_long=is_long)
    return clearing_id


def finished(clearing: ClearingRow, causes: dict[datetime, str]) -> ClearingRow:
    """The clearing once every block has been tried. `causes` says why some failed."""
    total = clearing["blocks_total"]
    if not causes:
        return {**clearing, "status": "done", "blocks_done": total, "error": None}
    first = min(causes)
    error = f"{len(causes)} of {total} blocks failed. At {utc_text(first)}: {causes[first]}"
    return {**clearing, "status": "failed", "blocks_done": total - len(causes), "error": error}
