"""Standing orders and standing contracts."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from app.market.book import Side, Unfilled
from app.schemas.common import ForParticipant, Paging, ParticipantFilter
from app.schemas.fields import Change, Id, Instant, Money, Name, Percent, Positive, Reference, Signed, example
from app.schemas.windows import EffectiveFrom, GivenWindow, Window

StandingOrderStatus = Literal["active", "ended", "cancelled"]
StandingContractStatus = Literal["pending", "confirmed", "ended", "cancelled", "expired"]
_UNFILLED = "Null: `grid` where the quantity is forecast, and `drop` for a power."


class NewStandingOrder(GivenWindow, ForParticipant):
    model_config = example(
        {"participant": "Solar roof", "side": "sell", "price_per_kwh": "0.10"},
        {
            "participant": "Heat pump",
            "side": "buy",
            "price_per_kwh": "0.15",
            "power_kw": 2,
            "from_time": "22:00",
            "to_time": "06:00",
        },
    )

    side: Side
    price_per_kwh: Signed = Field(description="The most a buyer pays, or the least a seller takes.")
    power_kw: Positive | None = Field(
        None, description="Null: the forecast export or import, less what contracts cover."
    )
    unfilled: Unfilled | None = Field(None, description=_UNFILLED)


class StandingOrderChange(GivenWindow, Change):
    """Only the fields that are given change."""

    model_config = example(price_per_kwh="0.12")

    price_per_kwh: Signed = Field(default_factory=Decimal)
    power_kw: Positive | None = None
    unfilled: Unfilled = "drop"


class StandingOrder(Window):
    id: Id
    participant_id: Id
    side: Side
    price_per_kwh: Money
    power_kw: float | None
    unfilled: Unfilled
    status: StandingOrderStatus = Field(description="`ended`: the last block of its window is cleared.")
    effective_from: EffectiveFrom
    created_at: Instant


class OwnerQuery(ParticipantFilter, Paging):
    pass


class StandingOrderQuery(OwnerQuery):
    side: Side | None = None
    status: StandingOrderStatus | None = None


class NewStandingContract(GivenWindow):
    model_config = example(seller="Solar roof", buyer="Heat pump", share_percent=40, price_per_kwh="0.12")

    seller_id: Reference | None = None
    buyer_id: Reference | None = None
    seller: Name | None = Field(None, description="From the operator: the seller's name, instead of its id.")
    buyer: Name | None = Field(None, description="From the operator: the buyer's name, instead of its id.")
    price_per_kwh: Signed
    power_kw: Positive | None = Field(None, description="Give either this or `share_percent`.")
    share_percent: Percent | None = Field(
        None, description="Of the seller's forecast export, up to the buyer's forecast import."
    )
    unfilled: Unfilled | None = Field(None, description=f"For both parties. {_UNFILLED}")
    seller_unfilled: Unfilled | None = Field(None, description="Null: as `unfilled`.")
    buyer_unfilled: Unfilled | None = Field(None, description="Null: as `unfilled`.")


class StandingContractChange(GivenWindow, Change):
    """Only the fields that are given change."""

    model_config = example(end="2031-01-01T00:00:00Z")

    price_per_kwh: Signed = Field(default_factory=Decimal)
    power_kw: Positive | None = None
    share_percent: Percent | None = None
    seller_unfilled: Unfilled = "drop"
    buyer_unfilled: Unfilled = "drop"


class StandingContract(Window):
    id: Id
    seller_id: Id
    buyer_id: Id
    price_per_kwh: Money
    power_kw: float | None
    share_percent: float | None
    unfilled: Unfilled | None = Field(description="Null where the two parties' differ.")
    seller_unfilled: Unfilled
    buyer_unfilled: Unfilled
    status: StandingContractStatus = Field(
        description="Once the last block of its window is cleared, it is `ended`; an offer is `expired`."
    )
    offered_by: Id | None = Field(description="Null where the operator made it.")
    effective_from: EffectiveFrom
    created_at: Instant


class StandingContractQuery(OwnerQuery):
    status: StandingContractStatus | None = None
