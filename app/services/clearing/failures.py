"""Keeping the cause with a block that could not be cleared."""

from datetime import datetime

from sqlalchemy import Connection, func
from sqlalchemy.dialects.postgresql import insert

from app.db.schema.clearings import block_failures
from app.services.common import events
from app.services.common.market import Market


def record_failures(db: Connection, market: Market, causes: dict[datetime, str]) -> list[events.Event]:
    """Returns the events that announce them. A block is announced once, however often it fails."""
    if not causes:
        return []
    statement = insert(block_failures).values(
        [
            {"market_id": market.id, "block_start": s, "cause": cause, "attempts": 1}
            for s, cause in causes.items()
        ]
    )
    again = {
        "cause": statement.excluded.cause,
        "attempts": block_failures.c.attempts + 1,
        "failed_at": func.now(),
    }
    stored = db.execute(
        statement.on_conflict_do_update(block_failures.primary_key, set_=again).returning(block_failures)
    )
    return [
        events.Event(
            "block_failed", {"block_start": row.block_start, "cause": row.cause}, events.OPERATOR_ONLY
        )
        for row in stored
        if row.attempts == 1
    ]
