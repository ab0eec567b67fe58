"""Bilateral contracts."""

from typing import Literal

from pydantic import BaseModel, Field

from app.market.book import Unfilled
from app.schemas.common import ParticipantRangeQuery
from app.schemas.fields import (
    EXAMPLE_BLOCK,
    BlockStart,
    Id,
    Input,
    Instant,
    Money,
    Name,
    Positive,
    Reference,
    Signed,
    example,
)

ContractStatus = Literal["pending", "confirmed", "cancelled", "expired"]


class NewContract(Input):
    model_config = example(
        seller="Solar roof",
        buyer="Heat pump",
        block_start=EXAMPLE_BLOCK,
        quantity_kwh=1,
        price_per_kwh="0.10",
    )

    seller_id: Reference | None = None
    buyer_id: Reference | None = None
    seller: Name | None = Field(None, description="From the operator: the seller's name, instead of its id.")
    buyer: Name | None = Field(None, description="From the operator: the buyer's name, instead of its id.")
    block_start: BlockStart
    quantity_kwh: Positive
    price_per_kwh: Signed
    seller_unfilled: Unfilled = "drop"
    buyer_unfilled: Unfilled = "drop"


class Contract(BaseModel):
    id: Id
    seller_id: Id
    buyer_id: Id
    block_start: Instant
    quantity_kwh: float
    price_per_kwh: Money
    seller_unfilled: Unfilled
    buyer_unfilled: Unfilled
    status: ContractStatus = Field(description="`expired`: the block was cleared before it was accepted.")
    offered_by: Id | None = Field(description="Null where the operator made it.")
    cleared_kwh: float | None = Field(description="Null until it has been through a clearing.")
    created_at: Instant
    standing_contract_id: Id | None = Field(description="The standing contract that it was made from.")


class ContractQuery(ParticipantRangeQuery):
    status: ContractStatus | None = None
