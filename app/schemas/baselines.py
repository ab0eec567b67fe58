"""Baselines: what flows at a bus whatever is traded."""

from decimal import Decimal

from pydantic import BaseModel, Field

from app.market.rules import Phase
from app.schemas.common import RangeQuery
from app.schemas.fields import BlockStart, Bus, Input, Instant, NotNegative, Signed, example


class NewBaseline(Input):
    model_config = example(bus=22, block_start="2030-06-03T12:00:00Z", load_kwh=1.2, generation_kwh=0)

    bus: Bus
    block_start: BlockStart
    load_kwh: NotNegative
    generation_kwh: NotNegative
    reactive_kvarh: Signed | None = Field(None, description="Consumed. Default 0.")
    min_load_kwh: NotNegative | None = None
    max_load_kwh: NotNegative | None = Field(None, description="Bounds the bus's load, trades included.")
    min_generation_kwh: NotNegative | None = None
    max_generation_kwh: NotNegative | None = Field(None, description="Likewise for its generation.")
    phase: Phase = Field(
        "abc", description="A bus may have a row for each, and they add up. The balanced checks ignore it."
    )

    def bounds(self) -> dict[str, tuple[Decimal | None, Decimal | None]]:
        return {
            "load": (self.min_load_kwh, self.max_load_kwh),
            "generation": (self.min_generation_kwh, self.max_generation_kwh),
        }


class Baseline(BaseModel):
    bus: int
    block_start: Instant
    load_kwh: float
    generation_kwh: float
    reactive_kvarh: float
    min_load_kwh: float | None
    max_load_kwh: float | None
    min_generation_kwh: float | None
    max_generation_kwh: float | None
    phase: Phase


class BaselineQuery(RangeQuery):
    bus: Bus | None = None
    phase: Phase | None = None
