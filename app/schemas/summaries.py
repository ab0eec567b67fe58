"""A range of cleared blocks, taken together."""

from datetime import date

from pydantic import BaseModel, Field

from app.market.rules import LimitKind
from app.schemas.fields import Id, Instant, Money

MOST_BLOCKS = 10_000  # a month of five minutes
MOST_LIMITS = 50


class SummaryFigures(BaseModel):
    cleared_block_count: int
    cut_block_count: int = Field(description="Blocks in which the network cut something.")
    insecure_block_count: int = Field(description="Blocks whose schedules break a limit.")
    cleared_kwh: float
    cut_kwh: float
    load_kwh: float
    grid_import_kwh: float = Field(description="Load − generation, over the blocks in which it is positive.")
    grid_export_kwh: float = Field(description="Generation − load, over the other blocks.")
    gains_from_trade: Money
    average_price_per_kwh: Money | None = Field(description="The blocks' averages, weighted by energy.")
    lowest_price_per_kwh: Money | None = Field(description="Of the blocks' averages, like the highest.")
    highest_price_per_kwh: Money | None


class DaySummary(SummaryFigures):
    day: date = Field(description="In market time.")


class CuttingLimit(BaseModel):
    network_id: Id
    kind: LimitKind
    element: str = Field(examples=["line 3"])
    cut_kwh: float = Field(
        description="Each trade's cut counts against the first limit in its `limited_by`. Under "
        "`grid_aware`, the rest of a block's cut is shared in proportion to what its orders were held back."
    )
    block_count: int
    worst_block_start: Instant = Field(description="The block in which it cut the most.")
    message: str = Field(description="A reason that it gave in that block.")


class Summary(BaseModel):
    start: Instant
    end: Instant
    total: SummaryFigures
    days: list[DaySummary] = Field(description="Those with a cleared block in the range.")
    limits: list[CuttingLimit] = Field(description=f"The {MOST_LIMITS} that cut the most, the worst first.")
