"""Trades and dispatch schedules."""

from pydantic import BaseModel, Field

from app.market.rules import LimitKind, Phase
from app.schemas.fields import Id, Instant, Money


class LimitedBy(BaseModel):
    kind: LimitKind
    element: str = Field(
        description="Its table and index in the network file. To a participant, a bus that is not its own is "
        "`another bus`.",
        examples=["line 3"],
    )
    message: str


class Trade(BaseModel):
    """A participant sees its counterparty's id, but not its bus or its order."""

    id: Id | None = Field(description="Null in a dry run.")
    block_start: Instant
    seller_id: Id
    buyer_id: Id
    seller_bus: int | None
    buyer_bus: int | None
    sell_order_id: Id | None
    buy_order_id: Id | None
    contract_id: Id | None
    matched_kwh: float = Field(description="What the auction or the contract proposed.")
    cleared_kwh: float = Field(description="What the network carries.")
    fraction: float
    price_per_kwh: Money
    amount: Money = Field(description="What the buyer pays the seller.")
    network_fee: Money = Field(description="What the buyer pays the DSO.")
    limited_by: list[LimitedBy]


class Schedule(BaseModel):
    participant_id: Id
    bus: int
    block_start: Instant
    sold_kwh: float
    bought_kwh: float
    grid_import_kwh: float = Field(description="The uncleared rest of purchases with `unfilled: grid`.")
    grid_export_kwh: float = Field(description="The uncleared rest of sales with `unfilled: grid`.")
    net_kw: float = Field(description="Average power over the block. Injection is positive.")
    phase: Phase = Field(description="Like `bus`, as it was when the block was cleared.")
