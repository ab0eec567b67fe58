"""Working through a clearing that was queued."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Literal

from sqlalchemy import select, update

from app.db.database import OUTAGES, Database
from app.db.leases import Job
from app.db.queue import DAY_AHEAD, GATES
from app.db.schema.clearings import clearings
from app.services.clearing.queue import ClearingRow, finished
from app.services.clearing.setbacks import is_passing, public_cause
from app.services.clearing.waves import Runner
from app.services.common.market import Market
from app.services.common.rows import row_of

JobOutcome = Literal["finished", "interrupted", "failed"]
# How many solvers beyond the pool's own a gate may start, when long work has taken them all.
SPARE_SOLVERS = {GATES: 3, DAY_AHEAD: 1}


class _StoredClearing(ClearingRow):
    market_id: str


def run_queued(runner: Runner, job: Job, should_stop: Callable[[], bool]) -> JobOutcome:
    """Running twice is harmless, since a block clears once."""
    with runner.database.autocommit() as db:
        query = select(clearings).where(clearings.c.id == job.arguments["clearing_id"])
        clearing = row_of(db, query, _StoredClearing)
        market = Market.load(db, clearing["market_id"])
    if clearing["status"] == "done" or not _report(runner.database, job, status="running"):
        return "finished"
    try:
        return _clear(runner, job, market, clearing, should_stop)
    except Exception as error:
        with suppress(*OUTAGES):
            status = "queued" if is_passing(error) else "failed"
            _report(runner.database, job, status=status, error=public_cause(error))
        raise


def _clear(
    runner: Runner, job: Job, market: Market, clearing: ClearingRow, should_stop: Callable[[], bool]
) -> JobOutcome:
    causes: dict[datetime, str] = {}
    tried, spares = 0, SPARE_SOLVERS.get(job.queue, 0)
    for count, failed in runner.clear(market, clearing["start"], clearing["end"], spares):
        tried, causes = tried + count, causes | failed
        if tried < clearing["blocks_total"]:
            status = "queued" if should_stop() else "running"
            is_held = _report(runner.database, job, status=status, blocks_done=tried - len(causes))
            if status == "queued" or not is_held:
                return "interrupted"
    ended = finished(clearing, causes)
    _report(
        runner.database, job, status=ended["status"], blocks_done=ended["blocks_done"], error=ended["error"]
    )
    # Nobody is watching a gate. A failed block that the operator asked for stays open for it to fix.
    return "failed" if causes and market.has_gate and clearing["trigger"] == "gate" else "finished"


def _report(database: Database, job: Job, **values: object) -> bool:
    """False, with nothing written, if the job has gone to another worker."""
    this = clearings.c.id == job.arguments["clearing_id"]
    with database.autocommit() as db:
        return db.execute(update(clearings).where(this, job.is_held).values(values)).rowcount > 0
