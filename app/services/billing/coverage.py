"""Which ledger entries a billing run covers.

Ledger ids only grow, so a run needs no record of each entry: two marks say what it billed. An entry belongs
to the first final run whose mark is above its id, among the run of its own period and those finalised later.
"""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import TypedDict

from sqlalchemy import ColumnElement, Connection, and_

from app.db.schema.billing import billing_runs
from app.db.schema.ledger import ledger_entries
from app.schemas.billing import BillingStatus
from app.services.common.ranges import Span
from app.services.common.rows import rows_of, select_as


class RunRow(TypedDict):
    id: str
    market_id: str
    status: BillingStatus
    start: datetime
    end: datetime
    ledger_mark: int
    previous_mark: int
    vat_percent: Decimal


def final_runs(db: Connection, market_id: str) -> list[RunRow]:
    query = select_as(RunRow, billing_runs).where(
        billing_runs.c.market_id == market_id, billing_runs.c.status == "final"
    )
    return rows_of(db, query.order_by(billing_runs.c.start), RunRow)


def period_of(run: RunRow) -> Span:
    return Span(run["start"], run["end"])


def last_mark(finals: Sequence[RunRow]) -> int:
    return max((final["ledger_mark"] for final in finals), default=0)


def periods(run: RunRow, finals: Sequence[RunRow]) -> list[RunRow]:
    """The runs whose periods this one bills: itself, and then those that it may correct."""
    return [run, *(earlier for earlier in finals if earlier["ledger_mark"] <= run["previous_mark"])]


def billed_by(run: RunRow, period: RunRow) -> ColumnElement[bool]:
    entry = ledger_entries.c
    return and_(
        entry.market_id == run["market_id"],
        *period_of(period).on(entry.block_start),
        entry.id > (0 if period["id"] == run["id"] else run["previous_mark"]),
        entry.id < run["ledger_mark"],
    )
