"""Who is asking, and about which market."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select

from app.db.tables import markets
from app.market.amounts import to_millionths
from app.market.calendar import Calendar
from app.market.rules import DefaultBaseline, Limits, Matching, NetworkCheck, Pricing, Rules
from app.market.settlement import Tariffs

Row = dict[str, Any]


@dataclass(frozen=True)
class Caller:
    """The operator, unless it has a participant's id."""

    participant_id: str | None = None
    market_id: str | None = None

    @property
    def name(self) -> str:
        return self.participant_id or "operator"


@dataclass(frozen=True)
class Terms:
    """What the operator can change of a market. Each block keeps those that it was cleared under."""

    network_id: str
    matching: Matching
    pricing: Pricing
    network_check: NetworkCheck
    limits: Limits
    default_baseline: DefaultBaseline
    network_fee_per_kwh: Decimal
    retail_price_per_kwh: Decimal | None
    feed_in_price_per_kwh: Decimal | None

    @classmethod
    def of(cls, row: Mapping[Any, Any]) -> "Terms":
        """From a market's row, or from the JSON that a block keeps."""
        values = {name: row[name] for name in _TERM_NAMES}
        prices = {name: Decimal(values[name]) for name in _PRICE_NAMES if values[name] is not None}
        values.update(prices, limits=Limits(**row["limits"]))
        return cls(**values)

    def as_row(self) -> Row:
        return vars(self) | {"limits": dict(vars(self.limits))}

    def rules(self, block_minutes: int) -> Rules:
        return Rules(
            block_minutes, self.matching, self.pricing, self.network_check, self.limits, self.default_baseline
        )

    def tariffs(self) -> Tariffs:
        prices = self.retail_price_per_kwh, self.feed_in_price_per_kwh
        return Tariffs(*(None if price is None else to_millionths(price) for price in prices))


_TERM_NAMES = [term.name for term in fields(Terms)]
_PRICE_NAMES = [name for name in _TERM_NAMES if name.endswith("_per_kwh")]


class Market:
    def __init__(self, row: Mapping[Any, Any]) -> None:
        self.row = row
        self.id: str = row["id"]
        self.lock_key: int = row["lock_key"]
        self.calendar = Calendar(ZoneInfo(row["timezone"]), row["block_minutes"])
        minutes = row["gate_closure_minutes"]
        self.gate = None if minutes is None else timedelta(minutes=minutes)

    @classmethod
    def load(cls, db: Connection, market_id: str) -> "Market":
        return cls(db.execute(select(markets).where(markets.c.id == market_id)).mappings().one())

    @property
    def terms(self) -> Terms:
        return Terms.of(self.row)

    def gate_has_closed(self, start: datetime, now: datetime) -> bool:
        return self.gate is not None and start - self.gate <= now

    def first_open_block(self, now: datetime) -> datetime | None:
        """None where the market has no gate."""
        return None if self.gate is None else self.calendar.next_start(now + self.gate)


@dataclass(frozen=True)
class Scope:
    caller: Caller
    market: Market
    now: datetime  # by the database's clock, when the request came
