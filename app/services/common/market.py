"""A stored market: its calendar, its gate and its terms."""

from datetime import datetime, timedelta
from typing import TypedDict
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select

from app.db.schema.markets import markets
from app.market.calendar import Calendar
from app.services.common.rows import row_of
from app.services.common.terms import Terms


class MarketRow(TypedDict):
    """The row also has a column for each of the `Terms`."""

    id: str
    lock_key: int
    name: str
    block_minutes: int
    timezone: str
    currency: str
    currency_places: int
    gate_closure_minutes: int | None
    next_block_to_queue: datetime | None
    created_at: datetime


class Market:
    def __init__(self, row: MarketRow) -> None:
        self.row = row
        self.id = row["id"]
        self.lock_key = row["lock_key"]
        self.calendar = Calendar(ZoneInfo(row["timezone"]), row["block_minutes"])
        minutes = row["gate_closure_minutes"]
        self.gate = None if minutes is None else timedelta(minutes=minutes)

    @classmethod
    def load(cls, db: Connection, market_id: str) -> "Market":
        return cls(row_of(db, select(markets).where(markets.c.id == market_id), MarketRow))

    @property
    def terms(self) -> Terms:
        return Terms.of(self.row)

    def gate_has_closed(self, start: datetime, now: datetime) -> bool:
        return self.gate is not None and start - self.gate <= now

    def first_open_block(self, now: datetime) -> datetime | None:
        """None where the market has no gate."""
        return None if self.gate is None else self.calendar.next_start(now + self.gate)
