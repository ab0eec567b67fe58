"""Blocks, their order books and the state of their networks."""

from typing import Literal

from pydantic import BaseModel, Field

from app.market.rules import LimitKind
from app.schemas.fields import Id, Instant, Money
from app.schemas.markets import ClearingRules

BlockStatus = Literal["open", "closed", "cleared"]


class GridSummary(BaseModel):
    """An AC power flow of the schedule. The figures are null where it has no solution."""

    secure: bool = Field(description="Every limit holds.")
    v_min_pu: float | None
    v_max_pu: float | None
    max_loading_percent: float | None
    losses_kwh: float | None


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


class PriceLevel(BaseModel):
    price_per_kwh: Money
    quantity_kwh: float
    order_count: int


class Book(BaseModel):
    block_start: Instant
    bids: list[PriceLevel] = Field(description="Dearest first.")
    asks: list[PriceLevel] = Field(description="Cheapest first.")


class BusState(BaseModel):
    bus: int
    name: str | None
    load_kw: float | None
    generation_kw: float | None
    reactive_kvar: float | None
    v_pu: float | None
    angle_deg: float | None
    dc_angle_deg: float | None


class BranchState(BaseModel):
    element: str = Field(examples=["line 3"])
    name: str | None
    from_bus: int
    to_bus: int
    flow_kw: float | None = Field(description="Into the branch at `from_bus`.")
    dc_flow_kw: float | None
    loading_percent: float | None


class ExchangeState(BaseModel):
    element: str = Field(examples=["external_grid 0"])
    name: str | None
    bus: int
    import_kw: float | None = Field(description="Losses included.")
    import_kvar: float | None


class LimitState(BaseModel):
    kind: LimitKind
    element: str
    message: str
    state: Literal["binding", "broken"]
    value: float | None
    limit: float | None
    unit: str
    shadow_price: float | None = Field(description="What loosening the limit by one unit would have gained.")
    shadow_price_unit: str | None


class GridState(BaseModel):
    """AC figures are null at a bus that is cut off, and everywhere if the flow has no solution."""

    block_start: Instant
    network_id: Id
    buses: list[BusState]
    lines: list[BranchState] = Field(description="Series impedances and switches with one are here too.")
    transformers: list[BranchState]
    external_grids: list[ExchangeState]
    limits: list[LimitState]


class Overview(BaseModel):
    participant_count: int
    first_cleared_block: Instant | None
    last_cleared_block: Instant | None
    last_order_block: Instant | None
    failed_count: int
    insecure_count: int
    failed: list[Block] = Field(description="The latest 20 that failed and are still not cleared.")
    insecure: list[Block] = Field(description="The latest 20 whose schedules break a limit.")
