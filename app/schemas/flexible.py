"""Flexible orders: energy by a deadline, and batteries."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.market.book import UnfilledReason
from app.schemas.common import ForParticipant
from app.schemas.fields import (
    Change,
    Id,
    Instant,
    Money,
    NotNegative,
    Percent,
    Positive,
    Signed,
    Time,
    example,
)
from app.schemas.standing import OwnerQuery
from app.schemas.trades import LimitedBy
from app.schemas.windows import EffectiveFrom

FlexibleKind = Literal["deadline", "battery"]
FlexibleStatus = Literal["open", "filled", "partially_filled", "unfilled", "ended", "cancelled"]
# Why less than `max_kw` went into the auction: its owner's cap or other orders, or the market's guards.
HeldBack = Literal["cap", "self_trade", "guard"]
BlockReason = Literal[UnfilledReason, HeldBack]
Shortfall = Literal[BlockReason, "max_kw"]
RepeatUntil = Annotated[
    Time | None, Field(description="With `repeat_daily`: the first block that is left out. Null: no end.")
]


class NewFlexibleOrder(ForParticipant):
    model_config = example(
        {
            "participant": "Heat pump",
            "kind": "deadline",
            "start": "2030-06-03T18:00:00Z",
            "end": "2030-06-04T07:00:00Z",
            "max_kw": 11,
            "quantity_kwh": 30,
            "price_per_kwh": "0.20",
        },
        {
            "participant": "Solar roof",
            "kind": "battery",
            "start": "2030-06-03T00:00:00Z",
            "end": "2030-06-04T00:00:00Z",
            "max_kw": 5,
            "capacity_kwh": 10,
            "initial_kwh": 2,
            "buy_price_per_kwh": "0.08",
            "sell_price_per_kwh": "0.18",
            "repeat_daily": True,
        },
    )

    kind: FlexibleKind
    start: Time | None = Field(None, description="The first block's start. Null: the next block.")
    end: Time = Field(description="The first block that is left out. At most 7 days after `start`.")
    max_kw: Positive
    repeat_daily: bool = Field(False, description="Renew it each day at the same clock times.")
    repeat_until: RepeatUntil = None
    quantity_kwh: Positive | None = Field(None, description="`deadline`: the energy to buy by `end`.")
    price_per_kwh: Signed | None = Field(None, description="`deadline`: the most that it pays.")
    capacity_kwh: Positive | None = Field(None, description="`battery`: its highest level.")
    initial_kwh: NotNegative | None = Field(None, description="`battery`: its level at `start`.")
    min_kwh: NotNegative | None = Field(None, description="`battery`: its lowest level. Null: 0.")
    efficiency_percent: Percent | None = Field(
        None, description="`battery`: the share of what it buys that it can sell again. Null: 90."
    )
    buy_price_per_kwh: Signed | None = Field(None, description="`battery`: the most that it pays.")
    sell_price_per_kwh: Signed | None = Field(None, description="`battery`: the least that it takes.")


class FlexibleOrderChange(Change):
    """Only the fields that are given change."""

    model_config = example(max_kw=7.4)

    end: Time = Field(default_factory=datetime.now, description="If it repeats: the end of its first period.")
    max_kw: Positive = Field(default_factory=Decimal)
    repeat_until: RepeatUntil = None
    quantity_kwh: Positive = Field(default_factory=Decimal)
    price_per_kwh: Signed = Field(default_factory=Decimal)
    buy_price_per_kwh: Signed = Field(default_factory=Decimal)
    sell_price_per_kwh: Signed = Field(default_factory=Decimal)


class FlexibleBlock(BaseModel):
    block_start: Instant
    bought_kwh: float
    sold_kwh: float
    level_kwh: float = Field(description="After the block. Of a deadline order: what it has bought so far.")
    reason: BlockReason | None = Field(description="Why it did no more. Null where it used `max_kw`.")


class FlexibleOrder(BaseModel):
    id: Id
    participant_id: Id
    kind: FlexibleKind
    start: Instant
    end: Instant
    max_kw: float
    repeat_daily: bool
    repeat_until: Instant | None
    quantity_kwh: float | None
    price_per_kwh: Money | None
    capacity_kwh: float | None
    initial_kwh: float | None
    min_kwh: float | None
    efficiency_percent: float | None
    buy_price_per_kwh: Money | None
    sell_price_per_kwh: Money | None
    status: FlexibleStatus = Field(
        description="Once its last block is cleared, a battery or an order that repeats is `ended`."
    )
    level_kwh: float = Field(description="After its latest cleared block.")
    reason: Shortfall | None = Field(
        description="Why a deadline order fell short: in its latest whole period, if it repeats."
    )
    limited_by: list[LimitedBy] = Field(description="Where the reason is `network`: the limits that cut it.")
    blocks: list[FlexibleBlock] = Field(description="Its cleared blocks; if it repeats, the latest week's.")
    effective_from: EffectiveFrom
    created_at: Instant


class FlexibleOrderQuery(OwnerQuery):
    kind: FlexibleKind | None = None
    status: FlexibleStatus | None = None
