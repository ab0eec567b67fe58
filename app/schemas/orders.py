"""Orders."""

from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field

from app.market.book import Side, Unfilled, UnfilledReason
from app.schemas.common import ForParticipant, ParticipantRangeQuery
from app.schemas.fields import (
    EXAMPLE_BLOCK,
    BlockStart,
    Change,
    Id,
    Instant,
    Money,
    Positive,
    Signed,
    example,
)
from app.schemas.trades import LimitedBy

OrderStatus = Literal["open", "cancelled", "filled", "partially_filled", "unfilled"]


class NewOrder(ForParticipant):
    model_config = example(
        {
            "participant": "Solar roof",
            "side": "sell",
            "block_start": EXAMPLE_BLOCK,
            "quantity_kwh": 2.5,
            "price_per_kwh": "0.05",
        },
        {
            "participant": "Heat pump",
            "side": "buy",
            "block_start": EXAMPLE_BLOCK,
            "quantity_kwh": 2,
            "price_per_kwh": "0.20",
        },
    )

    side: Side
    block_start: BlockStart
    quantity_kwh: Positive
    price_per_kwh: Signed = Field(description="The most a buyer pays, or the least a seller takes.")
    unfilled: Unfilled = Field(
        "drop",
        description="`drop`: only what clears flows, as with a charger that waits. `grid`: it all flows, "
        "the rest through the retailer, as with a household's ordinary load.",
    )


class OrderChange(Change):
    """Only the fields that are given change."""

    model_config = example(quantity_kwh=2)

    quantity_kwh: Positive = Field(default_factory=Decimal)
    price_per_kwh: Signed = Field(default_factory=Decimal)
    unfilled: Unfilled = "drop"


class Order(BaseModel):
    id: Id
    participant_id: Id
    side: Side
    block_start: Instant
    quantity_kwh: float
    price_per_kwh: Money
    unfilled: Unfilled
    status: OrderStatus
    cleared_kwh: float
    reason: UnfilledReason | None = Field(description="Why it is not filled.")
    limited_by: list[LimitedBy] = Field(description="Where the reason is `network`: the limits that cut it.")
    created_at: Instant
    standing_order_id: Id | None = Field(description="The standing order that it was made from.")
    flexible_order_id: Id | None = Field(description="The flexible order that it is a block of.")


class OrderQuery(ParticipantRangeQuery):
    side: Side | None = None
    status: OrderStatus | None = None
