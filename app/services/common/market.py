"""A stored market: its calendar, its gate and its terms."""

from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from itertools import count
from typing import TypedDict
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select

from app.db.schema.markets import markets
from app.market.calendar import Calendar
from app.services.common.rows import row_of
from app.services.common.terms import Terms

_DAY = timedelta(days=1)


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
    day_ahead_gate: time | None
    min_price_per_kwh: Decimal | None
    max_price_per_kwh: Decimal | None
    min_quantity_kwh: Decimal | None
    default_max_load_kw: Decimal | None
    default_max_generation_kw: Decimal | None
    vat_percent: Decimal


class Market:
    def __init__(self, row: MarketRow) -> None:
        self.row = row
        self.id = row["id"]
        self.lock_key = row["lock_key"]
        self.calendar = Calendar(ZoneInfo(row["timezone"]), row["block_minutes"])
        self.has_gate = row["gate_closure_minutes"] is not None or row["day_ahead_gate"] is not None

    @classmethod
    def load(cls, db: Connection, market_id: str) -> "Market":
        return cls(row_of(db, select(markets).where(markets.c.id == market_id), MarketRow))

    @property
    def terms(self) -> Terms:
        return Terms.of(self.row)

    def gate_of(self, start: datetime) -> datetime | None:
        """When the block closes. None where the market has no gate."""
        if (minutes := self.row["gate_closure_minutes"]) is not None:
            return start - timedelta(minutes=minutes)
        if (clock := self.row["day_ahead_gate"]) is None:
            return None
        # A time that the clocks repeat is its first pass. One that they skip comes that much after the jump.
        zone = self.calendar.zone
        return datetime.combine(start.astimezone(zone).date() - _DAY, clock, zone).astimezone(UTC)

    def gate_has_closed(self, start: datetime, now: datetime) -> bool:
        return (gate := self.gate_of(start)) is not None and gate <= now

    def first_open_block(self, now: datetime) -> datetime | None:
        """None where the market has no gate."""
        if (minutes := self.row["gate_closure_minutes"]) is not None:
            return self.calendar.next_start(now + timedelta(minutes=minutes))
        if not self.has_gate:
            return None
        today = now.astimezone(self.calendar.zone).date()
        midnights = (self.calendar.day(today + days * _DAY)[0] for days in count())
        return next(start for start in midnights if not self.gate_has_closed(start, now))
