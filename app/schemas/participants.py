"""Participants and their keys."""

from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.fields import Bus, Id, Input, Instant, Name, NotNegative, example
from app.schemas.markets import Market


class _Caps(Input):
    max_generation_kw: NotNegative | None = Field(None, description="Caps what it may sell in a block.")
    max_load_kw: NotNegative | None = Field(None, description="Caps what it may buy in a block.")


class NewParticipant(_Caps):
    model_config = example(
        {"name": "Electric car", "bus": 18},
        {"name": "Solar roof", "bus": 12},
        {"name": "Heat pump", "bus": 16},
    )

    name: Name
    bus: Bus


class ParticipantChange(_Caps):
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


class ParticipantWithKey(Participant):
    api_key: str = Field(description="Shown this once. Only its hash is stored.")


class Me(BaseModel):
    role: Literal["operator", "participant"]
    participant_id: Id | None
    market_id: Id | None
    participant: Participant | None
    market: Market | None
