"""Meter readings, the ledger and statements."""

from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.common import ForParticipant, ParticipantRangeQuery
from app.schemas.fields import EXAMPLE_BLOCK, BlockStart, Id, Instant, Money, Name, NotNegative, example

EntryKind = Literal["energy", "network_fee", "residual", "sharing"]
Quality = Literal["measured", "estimated", "implausible"]
GapKind = Literal["missing", "unsettled", "implausible", "estimated"]
_KEPT = "If left out, it keeps its stored value, or is 0 where there is none."


class NewMeterReading(ForParticipant):
    model_config = example(participant="Solar roof", block_start=EXAMPLE_BLOCK, import_kwh=0, export_kwh=2.7)
    derived_columns = ("residual_kwh", "residual_amount", "quality", "shared_kwh")

    block_start: BlockStart
    import_kwh: NotNegative | None = Field(None, description=_KEPT)
    export_kwh: NotNegative | None = Field(None, description=_KEPT)


class MeterReading(BaseModel):
    participant_id: Id
    block_start: Instant
    import_kwh: float
    export_kwh: float
    residual_kwh: float | None = Field(
        description="(import − export) − (bought − sold) − `shared_kwh`. Null until the block is cleared."
    )
    residual_amount: Money | None = Field(description="Received positive. Null where there is no tariff.")
    quality: Quality = Field(
        description="`estimated`: spread from a longer interval. `implausible`: over twice the cap."
    )
    shared_kwh: float = Field(description="Taken from its community (positive), or given to it (negative).")


class MeterReadingBatch(BaseModel):
    items: list[MeterReading] = Field(description="In request order.")
    warnings: list[str]


class MeterGap(BaseModel):
    """A run of blocks in which a participant's readings are missing or doubtful."""

    participant_id: Id
    participant: str = Field(description="Its name.")
    kind: GapKind = Field(
        description="`missing`: the block is cleared and has no reading. `unsettled`: the reverse."
    )
    start: Instant
    end: Instant = Field(description="The start of the first block after the gap.")
    blocks: int


class LedgerEntry(BaseModel):
    id: int
    transaction_id: Id = Field(description="The entries of a transaction sum to exactly zero.")
    account: str = Field(description="A participant's id, `dso` or `grid`.")
    block_start: Instant
    kind: EntryKind
    amount: Money = Field(description="Received positive.")
    trade_id: Id | None
    reverses: Id | None = Field(description="The transaction that this one cancels.")
    posted_at: Instant
    energy_kwh: float | None = Field(
        description="The energy that the account took (positive) or delivered. A reversal negates it."
    )


class LedgerQuery(ParticipantRangeQuery):
    account: Name | None = None
    kind: EntryKind | None = None


class Statement(BaseModel):
    """Amounts that the participant receives are positive."""

    participant_id: Id
    participant: str = Field(description="Its name.")
    currency: str
    sold_kwh: float
    bought_kwh: float
    energy_amount: Money
    network_fees: Money
    residual_import_kwh: float
    residual_export_kwh: float
    residual_amount: Money
    total: Money = Field(description="The sum of the three amounts above and `sharing_amount`.")
    payable: str = Field(description="`total`, rounded to the currency's smallest unit.", examples=["0.31"])
    rounding: Money = Field(description="`payable` − `total`, which the operator bears.")
    savings: Money | None = Field(
        description="How much better off it is than with the retailer alone, over the blocks that were "
        "cleared with both tariffs set. Null where there are none."
    )
    missing_readings: int = Field(description="Blocks cleared since it joined that lack its meter reading.")
    unsettled_readings: int = Field(description="Readings whose blocks are not cleared, so not in `total`.")
    estimated_readings: int = Field(description="Readings that were spread from a longer interval.")
    implausible_readings: int = Field(description="Readings over twice its cap. They are in `total`.")
    shared_in_kwh: float = Field(description="Taken from its community.")
    shared_out_kwh: float = Field(description="Given to its community.")
    sharing_amount: Money = Field(description="For shared energy. The fee on it is in `network_fees`.")
