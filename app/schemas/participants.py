"""Participants and their keys."""

import re
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from app.market.rules import Phase
from app.schemas.fields import Bus, Change, Id, Input, Instant, Name, NotNegative, Percent, Time, example
from app.schemas.markets import Market
from app.schemas.people import SUBJECT, Staff, StaffRole, Subject

MOST_METER_IDS = 20


def _split(given: object) -> object:
    """A spreadsheet has them in one cell."""
    return [part for part in re.split(r"[;,]", given) if part.strip()] if isinstance(given, str) else given


def _distinct(meter_ids: list[str]) -> list[str]:
    return list({meter_id.casefold(): meter_id for meter_id in meter_ids}.values())


MeterIds = Annotated[
    list[Name], Field(max_length=MOST_METER_IDS), BeforeValidator(_split), AfterValidator(_distinct)
]


class _Details(Input):
    max_generation_kw: NotNegative | None = Field(None, description="Caps what it may sell in a block.")
    max_load_kw: NotNegative | None = Field(None, description="Caps what it may buy in a block.")
    phase: Phase = Field("abc", description="What it is connected to. `abc` is all three, evenly.")
    meter_ids: MeterIds = Field(default_factory=list, description="What meter files call its meters.")
    active_from: Time | None = Field(
        None, description="The first block that it takes part in. Null: no bound."
    )
    active_until: Time | None = Field(
        None,
        description="The first block that it no longer takes part in. Later orders are cancelled.",
    )
    vat_percent: Percent = Field(
        default_factory=lambda: Decimal(0), description="On what it sells. Default 0."
    )
    oidc_subject: Subject | None = Field(None, description=SUBJECT)


class NewParticipant(_Details):
    model_config = example(
        {"name": "Electric car", "bus": 18},
        {"name": "Solar roof", "bus": 12},
        {"name": "Heat pump", "bus": 16},
    )

    name: Name
    bus: Bus


class ParticipantChange(Change, _Details):
    """Only the fields that are given change."""

    model_config = example(max_load_kw=11)

    name: Name = Field(default_factory=str)
    bus: Bus = Field(default_factory=int)


class Participant(BaseModel):
    id: Id
    market_id: Id
    name: str
    bus: int
    max_generation_kw: float | None
    max_load_kw: float | None
    key_active: bool
    created_at: Instant
    phase: Phase
    meter_ids: list[str]
    active_from: Instant | None
    active_until: Instant | None
    vat_percent: float
    oidc_subject: str | None


class ParticipantWithKey(Participant):
    api_key: str = Field(description="Shown this once. Only its hash is stored.")


class Me(BaseModel):
    role: Literal["operator", "participant"] = Field(
        description="`operator` for all staff: see `staff_role`."
    )
    participant_id: Id | None
    market_id: Id | None
    participant: Participant | None
    market: Market | None
    staff_role: StaffRole | None = Field(description="The operator's key is an `admin`.")
    market_ids: list[Id] | None = Field(description="The markets that it may see. Null: all.")
    staff: Staff | None
    device_id: Id | None = Field(description="Where the key is a device's.")
