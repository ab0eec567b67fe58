"""Recording a clearing and queueing its job, together."""

from collections.abc import Sequence
from datetime import datetime
from typing import TypedDict

from sqlalchemy import Connection, insert

from app.db.ids import new_ids
from app.db.queue import DEFAULT, Place, enqueue_clearings
from app.db.schema.clearings import clearings
from app.market.calendar import utc_text
from app.schemas.clearings import ClearingStatus, Trigger
from app.services.common.market import Market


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
    return enqueue_all(db, market, trigger, [(start, end, Place(DEFAULT))])[0]


def enqueue_all(
    db: Connection, market: Market, trigger: Trigger, ranges: Sequence[tuple[datetime, datetime, Place]]
) -> list[str]:
    places, rows = {}, []
    for clearing_id, (start, end, place) in zip(new_ids(len(ranges)), ranges, strict=True):
        places[clearing_id] = place
        rows.append({**new_clearing(market, trigger, start, end, clearing_id), "market_id": market.id})
    if rows:
        db.execute(insert(clearings), rows)
        enqueue_clearings(db, places)
    return list(places)


def finished(clearing: ClearingRow, causes: dict[datetime, str]) -> ClearingRow:
    """The clearing once every block has been tried. `causes` says why some failed."""
    total = clearing["blocks_total"]
    if not causes:
        return {**clearing, "status": "done", "blocks_done": total, "error": None}
    first = min(causes)
    error = f"{len(causes)} of {total} blocks failed. At {utc_text(first)}: {causes[first]}"
    return {**clearing, "status": "failed", "blocks_done": total - len(causes), "error": error}
