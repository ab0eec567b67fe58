"""Forecasts of what a participant's meter will show."""

from decimal import Decimal

from pydantic import BaseModel, Field

from app.market.forecasts import ForecastSource
from app.schemas.common import ForParticipant, TimeRange
from app.schemas.fields import EXAMPLE_BLOCK, BlockStart, Id, Instant, NotNegative, example


class NewForecast(ForParticipant):
    model_config = example(participant="Solar roof", block_start=EXAMPLE_BLOCK, import_kwh=0, export_kwh=2.5)
    derived_columns = ("source",)

    block_start: BlockStart
    import_kwh: NotNegative = Field(default_factory=Decimal, description="Default 0.")
    export_kwh: NotNegative = Field(default_factory=Decimal, description="Default 0.")


class Forecast(BaseModel):
    participant_id: Id
    block_start: Instant
    import_kwh: float
    export_kwh: float
    source: ForecastSource = Field(description="`history`: from the participant's meter readings.")


class ForecastRange(ForParticipant, TimeRange):
    pass


class RemovedForecasts(BaseModel):
    removed: int
