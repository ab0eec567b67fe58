"""Cancelling many orders at once."""

from pydantic import BaseModel, Field

from app.market.book import Side
from app.schemas.common import ForParticipant, TimeRange
from app.schemas.fields import example


class Cancellation(ForParticipant, TimeRange):
    """The operator cancels everybody's orders, unless it names a participant."""

    model_config = example(participant="Solar roof", day="2030-06-04")

    side: Side | None = Field(None, description="Only the orders on this side.")


class Cancelled(BaseModel):
    cancelled: int = Field(description="How many orders were cancelled.")
