"""Markets and their rules."""

from decimal import Decimal
from functools import cache
from typing import Annotated, Literal
from zoneinfo import available_timezones

from iso4217 import Currency
from pydantic import AfterValidator, BaseModel, Field

from app.market import rules
from app.schemas.fields import (
    Change,
    ClockTime,
    Id,
    Input,
    Instant,
    Money,
    Name,
    NotBoolean,
    NotNegative,
    Percent,
    Positive,
    Reference,
    Signed,
    example,
)

LONGEST_GATE_MINUTES = 7 * 24 * 60

_timezones = cache(available_timezones)


def _iana_name(name: str) -> str:
    # "localtime" is whatever each machine is set to.
    if name not in _timezones() or name == "localtime":
        raise ValueError("must be an IANA time zone, such as Europe/Lisbon")
    return name


def _currency_code(code: str) -> str:
    if not any(currency.value == code.upper() and currency.exponent is not None for currency in Currency):
        raise ValueError("must be an ISO 4217 currency code, such as EUR")
    return code.upper()


GateMinutes = Annotated[int, Field(ge=0, le=LONGEST_GATE_MINUTES), NotBoolean]
DeliveryPercent = Annotated[float, Field(ge=0, le=100), NotBoolean]
ExchangeKw = Annotated[float, Field(ge=0, le=1e12), NotBoolean]


class Limits(Input):
    v_min_pu: Annotated[float, Field(gt=0, lt=2), NotBoolean] = rules.Limits.v_min_pu
    v_max_pu: Annotated[float, Field(gt=0, le=2), NotBoolean] = rules.Limits.v_max_pu
    max_loading_percent: Annotated[float, Field(gt=0, le=1e6), NotBoolean] = rules.Limits.max_loading_percent
    max_angle_deg: Annotated[float, Field(gt=0, le=180), NotBoolean] = rules.Limits.max_angle_deg
    max_exchange_kw: ExchangeKw | None = Field(
        None, description="At each external grid. Null: its short-circuit power, where the file gives it."
    )
    max_unbalance_percent: Annotated[float, Field(gt=0, le=100), NotBoolean] = Field(
        rules.Limits.max_unbalance_percent, description="Of each bus's voltage, under `three_phase`."
    )


class LimitsChange(Change, Limits):
    """Only the limits that are given change."""


class _Rules(Input):
    gate_closure_minutes: GateMinutes | None = Field(
        None,
        description="A block closes this long before delivery, and clears by itself. Null: every block, "
        "past ones too, takes orders until the operator clears it.",
    )
    day_ahead_gate: ClockTime | None = Field(
        None,
        description="Instead of `gate_closure_minutes`: at this time of day, in market time, all of "
        "tomorrow's blocks close, and clear together.",
    )
    matching: rules.Matching = Field(
        "merit_order",
        description="`merit_order`: the greatest gains from trade. `max_volume`: the most energy. "
        "`grid_aware`: the greatest gains that the network carries.",
    )
    pricing: rules.Pricing = Field("midpoint", description="`uniform` needs `merit_order` matching.")
    network_check: rules.NetworkCheck = Field(
        "ac",
        description="`dc`: the DC optimal power flow alone. `ac`: tightened until an AC flow holds. "
        "`three_phase`: until each phase holds, for single-phase homes.",
    )
    min_delivery_percent: DeliveryPercent = Field(
        100, description="Every limit must hold if any participants deliver or take as little as this share."
    )
    limits: Limits = Field(default_factory=Limits)
    default_baseline: rules.DefaultBaseline = Field(
        "none",
        description="What flows at a bus with no baseline: nothing, the network file's own loads, or its "
        "participants' forecasts.",
    )
    network_fee_per_kwh: NotNegative = Field(
        default_factory=lambda: Decimal(0), description="Paid by the buyer to the DSO. Default 0."
    )
    retail_price_per_kwh: Signed | None = Field(None, description="For metered import beyond the trades.")
    feed_in_price_per_kwh: Signed | None = Field(None, description="For metered export beyond the trades.")
    vat_percent: Percent = Field(
        default_factory=lambda: Decimal(0), description="On what participants buy, and on fees. Default 0."
    )
    min_price_per_kwh: Signed | None = Field(None, description="A lower price is refused.")
    max_price_per_kwh: Signed | None = Field(None, description="A higher price is refused.")
    min_quantity_kwh: Positive | None = Field(None, description="A smaller order or contract is refused.")
    default_max_load_kw: NotNegative | None = Field(
        None, description="For a participant with no cap of its own."
    )
    default_max_generation_kw: NotNegative | None = Field(None, description="Likewise for what it sells.")


class NewMarket(_Rules):
    model_config = example(
        name="Elm Street",
        network_id="PASTE THE NETWORK'S ID",
        block_minutes=60,
        timezone="Europe/Lisbon",
        network_fee_per_kwh="0.01",
        retail_price_per_kwh="0.25",
        feed_in_price_per_kwh="0.04",
    )

    name: Name
    network_id: Reference
    block_minutes: Literal[5, 15, 30, 60] = 15
    timezone: Annotated[str, AfterValidator(_iana_name)] = "UTC"
    currency: Annotated[str, AfterValidator(_currency_code)] = "EUR"


class MarketChange(Change, _Rules):
    """Only the fields that are given change, within `limits` too."""

    model_config = example(limits={"v_min_pu": 0.92})

    name: Name = Field(default_factory=str)
    network_id: Reference = Field(default_factory=str)
    limits: LimitsChange = Field(default_factory=LimitsChange)


class ClearingRules(BaseModel):
    network_id: Id
    matching: rules.Matching
    pricing: rules.Pricing
    network_check: rules.NetworkCheck
    min_delivery_percent: float
    limits: Limits
    default_baseline: rules.DefaultBaseline
    network_fee_per_kwh: Money
    retail_price_per_kwh: Money | None
    feed_in_price_per_kwh: Money | None


class MarketSettings(BaseModel):
    id: Id
    name: str
    block_minutes: int
    timezone: str
    currency: str
    gate_closure_minutes: int | None
    day_ahead_gate: str | None = Field(examples=["12:00"])
    vat_percent: float
    min_price_per_kwh: Money | None
    max_price_per_kwh: Money | None
    min_quantity_kwh: float | None
    default_max_load_kw: float | None
    default_max_generation_kw: float | None


class Market(ClearingRules, MarketSettings):
    next_gate_at: Instant | None = Field(description="When the next gate closes.")
    next_gate_block_start: Instant | None = Field(description="The block that it closes.")
    created_at: Instant
    warnings: list[str] = Field(description="What the network check assumes, or cannot see.")
