"""Clearings."""

from typing import Literal

from pydantic import BaseModel, Field, StrictBool

from app.market.rules import Matching, NetworkCheck, Pricing
from app.schemas.blocks import Block
from app.schemas.common import Paging, TimeRange
from app.schemas.fields import EXAMPLE_BLOCK, Id, Instant, example
from app.schemas.markets import DeliveryPercent, LimitsChange
from app.schemas.trades import Trade

ClearingStatus = Literal["queued", "running", "done", "failed"]
Trigger = Literal["operator", "gate"]


class NewClearing(TimeRange):
    model_config = example(start=EXAMPLE_BLOCK, end="2030-06-03T12:00:00Z")

    dry_run: StrictBool = Field(False, description="Return the blocks with their trades, and store nothing.")
    replay: StrictBool = Field(
        False, description="In a dry run: work out cleared blocks afresh too, instead of reading them."
    )
    matching: Matching | None = Field(None, description="In a dry run: overrides the market's.")
    pricing: Pricing | None = Field(None, description="In a dry run: overrides the market's.")
    network_check: NetworkCheck | None = Field(None, description="In a dry run: overrides the market's.")
    min_delivery_percent: DeliveryPercent | None = Field(
        None, description="In a dry run: overrides the market's."
    )
    limits: LimitsChange | None = Field(None, description="In a dry run: overrides those that it names.")


class Clearing(BaseModel):
    id: Id | None = Field(description="Null for a dry run.")
    status: ClearingStatus = Field(description="`failed`: at least one block is not cleared.")
    trigger: Trigger
    start: Instant
    end: Instant
    blocks_done: int
    blocks_total: int
    error: str | None
    created_at: Instant


class ClearingBlock(Block):
    trades: list[Trade] | None = Field(None, description="Only in a dry run.")


class ClearingWithBlocks(Clearing):
    dry_run: bool
    blocks: list[ClearingBlock] = Field(description="Empty while it is queued or running.")


class ClearingQuery(Paging, TimeRange):
    status: ClearingStatus | None = None
