"""Blocks and their order books."""

from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.fields import Instant, Money
from app.schemas.markets import ClearingRules

BlockStatus = Literal["open", "closed", "cleared"]


class GridFigures(BaseModel):
    """Null where the flow has no solution. Under `three_phase`, the extremes over the phases."""

    secure: bool = Field(description="Every limit holds.")
    v_min_pu: float | None
    v_max_pu: float | None
    max_loading_percent: float | None
    losses_kwh: float | None
    max_unbalance_percent: float | None = Field(None, description="Under `three_phase`.")


class GridSummary(GridFigures):
    """An AC power flow of the schedule. The figures are null where it has no solution."""

    worst_case: GridFigures | None = Field(
        None,
        description="Where `min_delivery_percent` is below 100: the extremes over every outcome of delivery. "
        "`secure` then covers it.",
    )


class Failure(BaseModel):
    cause: str
    attempts: int
    failed_at: Instant | None = Field(description="Null in a dry run.")


class Block(BaseModel):
    """The figures are null until the block is cleared."""

    block_start: Instant
    status: BlockStatus
    matched_kwh: float | None
    cleared_kwh: float | None
    cut_kwh: float | None = Field(
        description="What the network cost: matched − cleared. Under `grid_aware`, whose auction matches "
        "only what clears, also how much less it cleared than merit order would with no network."
    )
    trade_count: int | None = Field(description="Matched trades, those cut to zero too.")
    average_price_per_kwh: Money | None = Field(description="Weighted by cleared energy.")
    gains_from_trade: Money | None = Field(description="Σ (bid − ask) × cleared, over the auction's trades.")
    load_kwh: float | None
    generation_kwh: float | None
    import_kwh: float | None = Field(description="Load − generation.")
    p2p_share_percent: float | None = Field(description="Cleared energy as a share of the load.")
    warnings: list[str]
    grid: GridSummary | None
    rules: ClearingRules | None = Field(description="What it was cleared under.")
    cleared_at: Instant | None
    failure: Failure | None = Field(description="Why the last attempt to clear it failed.")
    order_count: int | None = Field(
        description="Open orders, with those that standing and flexible orders would now make. This and the "
        "next four are for the operator, until the block is cleared."
    )
    bid_kwh: float | None = Field(description="What the open orders ask to buy.")
    ask_kwh: float | None = Field(description="What the open orders offer to sell.")
    buses_with_baseline: int | None = Field(description="Buses that have a baseline row.")
    standing_order_count: int | None = Field(
        description="Of `order_count`, those from standing and flexible orders. Null where a page has too "
        "many to work out, and the other figures then leave them out: ask for fewer blocks."
    )


class PriceLevel(BaseModel):
    price_per_kwh: Money
    quantity_kwh: float
    order_count: int


class Book(BaseModel):
    block_start: Instant
    bids: list[PriceLevel] = Field(description="Highest price first.")
    asks: list[PriceLevel] = Field(description="Lowest price first.")


class Overview(BaseModel):
    participant_count: int
    first_cleared_block: Instant | None
    last_cleared_block: Instant | None
    last_order_block: Instant | None
    failed_count: int
    insecure_count: int
    failed: list[Block] = Field(description="The latest 20 that failed and are still not cleared.")
    insecure: list[Block] = Field(description="The latest 20 whose schedules break a limit.")
