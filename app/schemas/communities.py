"""Energy communities, their blocks, the comparison of rules, and allocations."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.market.sharing import SharingRule
from app.schemas.common import RangeQuery
from app.schemas.fields import (
    EXAMPLE_BLOCK,
    Change,
    Id,
    Input,
    Instant,
    Money,
    Name,
    NotBoolean,
    NotNegative,
    Reference,
    Signed,
    Time,
    example,
)

MOST_MEMBERS = 10_000
SharingStatus = Literal["shared", "waiting"]
_MEMBER_ONLY = "A member's key sees only itself."


class NewMember(Input):
    participant_id: Reference | None = None
    participant: Name | None = Field(None, description="The participant's name, instead of its id.")
    share_percent: NotNegative | None = Field(
        None, description="For `fixed`, `rounds` and `fixed_then_pro_rata`. The shares sum to at most 100."
    )
    priority: Annotated[int, Field(ge=-1_000_000, le=1_000_000), NotBoolean] | None = Field(
        None, description="For the rule `priority`, which serves the lowest first."
    )


Members = Annotated[list[NewMember], Field(min_length=1, max_length=MOST_MEMBERS)]


class NewCommunity(Input):
    model_config = example(
        name="Our roof",
        rule="pro_rata",
        price_per_kwh="0.12",
        start=EXAMPLE_BLOCK,
        members=[{"participant": "Solar roof"}, {"participant": "Heat pump"}],
    )

    name: Name
    rule: SharingRule
    price_per_kwh: Signed = Field(description="What consumers pay producers for shared energy.")
    network_fee_per_kwh: NotNegative = Field(Decimal(0), description="What consumers pay the DSO for it.")
    start: Time | None = Field(None, description="Its first block. By default, the next.")
    end: Time | None = Field(None, description="The first block that is left out. Null: no end.")
    members: Members


class CommunityChange(Change):
    model_config = example(effective_from="2030-07-01T00:00:00Z", price_per_kwh="0.14")

    effective_from: Time | None = Field(
        None,
        description="The first block with the new rule, prices or members. By default, the next. Earlier "
        "blocks keep their terms, and later ones that are already shared are shared again.",
    )
    name: Name = Field(default_factory=str)
    rule: SharingRule = "pro_rata"
    price_per_kwh: Signed = Field(default_factory=Decimal)
    network_fee_per_kwh: NotNegative = Field(default_factory=Decimal)
    members: Members = Field(default_factory=list, description="All the members from then on.")
    start: Time = Field(default_factory=datetime.now, description="An earlier start extends the first terms.")
    end: Time | None = Field(None, description="The first block that is left out. Null: no end.")


class CommunityMember(BaseModel):
    participant_id: Id
    participant: str = Field(description="Its name.")
    share_percent: float | None
    priority: int | None


class CommunityTerms(BaseModel):
    effective_from: Instant
    rule: SharingRule
    price_per_kwh: Money
    network_fee_per_kwh: Money
    member_count: int
    members: list[CommunityMember] = Field(description=_MEMBER_ONLY)


class Community(CommunityTerms):
    """Its rule, prices and members are those of its latest terms."""

    id: Id
    name: str
    start: Instant
    end: Instant | None
    terms: list[CommunityTerms] = Field(description="All its terms, oldest first. Each holds until the next.")
    created_at: Instant


class CommunityBlockQuery(RangeQuery):
    status: SharingStatus | None = None


class AwaitedMember(BaseModel):
    participant_id: Id
    participant: str = Field(description="Its name.")


class CommunityBlock(BaseModel):
    block_start: Instant
    status: SharingStatus
    shared_kwh: float = Field(description="The community's total.")
    missing_readings: int = Field(description="A shared block lacks some only if its gaps were accepted.")
    waiting_for: list[AwaitedMember] = Field(description=f"Whose readings are missing. {_MEMBER_ONLY}")


class RuleOutcome(BaseModel):
    """What one member would have got under one rule."""

    rule: SharingRule
    participant_id: Id
    participant: str = Field(description="Its name.")
    shared_in_kwh: float
    shared_out_kwh: float
    sharing_amount: Money
    savings: Money | None = Field(
        description="Against not sharing, after the fee. Null where no block has both retailer's prices."
    )
    community_shared_kwh: float = Field(description="The community's total under this rule.")
    assumed: bool = Field(
        description="The rule needs figures that some members lack. Those members divide what is left of "
        "100 % equally, or share the last priority."
    )


class Allocation(BaseModel):
    block_start: Instant
    producer_id: Id | None = Field(description="Null in a consumer's own view, which sums over producers.")
    consumer_id: Id | None = Field(description="Null in a producer's own view, which sums over consumers.")
    source: Literal["trade", "sharing"]
    energy_kwh: float
    coefficient: float | None = Field(
        description="`energy_kwh` ÷ the producer's metered export. Null in a consumer's own view."
    )
    producer: str | None = Field(description="Its name.")
    consumer: str | None = Field(description="Its name.")
