"""Working through a clearing that was queued."""

from collections.abc import Callable
from datetime import datetime
from typing import Literal

from sqlalchemy import update

from app.db.schema.clearings import clearings
from app.services.clearing.queue import ClearingRow, finished
from app.services.clearing.waves import Runner
from app.services.common.market import Market
from app.services.common.rows import row_of

JobOutcome = Literal["finished", "run_again"]


class _StoredClearing(ClearingRow):
    market_id: str


def run_queued(runner: Runner, clearing_id: str, should_stop: Callable[[], bool]) -> JobOutcome:
    def report(**values: object) -> _StoredClearing:
        with runner.database.autocommit() as db:
            statement = update(clearings).where(clearings.c.id == clearing_id).values(values)
            return row_of(db, statement.returning(clearings), _StoredClearing)

    clearing = report(status="running")
    with runner.database.autocommit() as db:
        market = Market.load(db, clearing["market_id"])
    causes: dict[datetime, str] = {}
    tried = 0
    for count, failed in runner.clear(market, clearing["start"], clearing["end"]):
        tried, causes = tried + count, causes | failed
        report(blocks_done=tried - len(causes))
        if should_stop() and tried < clearing["blocks_total"]:
            report(status="queued")
            return "run_again"
    ended = finished(clearing, causes)
    report(status=ended["status"], blocks_done=ended["blocks_done"], error=ended["error"])
    # Nobody is watching a gate. A failed block that the operator asked for stays open for it to fix.
    is_unwatched = market.has_gate and clearing["trigger"] == "gate"
    return "run_again" if causes and is_unwatched else "finished"
