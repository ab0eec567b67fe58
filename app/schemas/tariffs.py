"""Tariffs by time and by participant."""

from typing import Literal, get_args

from pydantic import BaseModel, Field

from app.schemas.common import ParticipantFilter, TimeRange
from app.schemas.fields import (
    EXAMPLE_BLOCK,
    BlockStart,
    Id,
    Input,
    Instant,
    Money,
    Name,
    NotNegative,
    Reference,
    Signed,
    Time,
    example,
)

PriceName = Literal["retail_price_per_kwh", "feed_in_price_per_kwh", "network_fee_per_kwh"]
PRICE_NAMES: tuple[str, ...] = get_args(PriceName)


class NewTariff(Input):
    """A price that is left out stays as it was."""

    model_config = example(start=EXAMPLE_BLOCK, end="2030-06-03T15:00:00Z", retail_price_per_kwh="0.22")

    start: BlockStart
    end: Time | None = Field(
        None, description="The first block that is left out. Null: until further notice."
    )
    participant_id: Reference | None = Field(None, description="Leave it out for a tariff for all.")
    participant: Name | None = Field(None, description="The participant's name, instead of its id.")
    retail_price_per_kwh: Signed | None = None
    feed_in_price_per_kwh: Signed | None = None
    network_fee_per_kwh: NotNegative | None = Field(None, description="What the buyer of a trade pays.")


class Tariff(BaseModel):
    """A price that is null comes from the tariff for all, or else from the market."""

    start: Instant
    end: Instant | None
    participant_id: Id | None = Field(description="Null: for all.")
    retail_price_per_kwh: Money | None
    feed_in_price_per_kwh: Money | None
    network_fee_per_kwh: Money | None


class TariffRemoval(ParticipantFilter, TimeRange):
    participant_id: Reference | None = Field(None, description="Leave it out for the tariff for all.")
    price: PriceName | None = Field(None, description="Only this price. By default, all three.")


class TariffsRemoved(BaseModel):
    removed: int = Field(description="How many stored rows were removed or cut back.")
