"""The audit trail."""

from typing import Any

from pydantic import BaseModel, Field

from app.schemas.common import Paging
from app.schemas.fields import Id, Instant, Name, Reference, Time


class AuditEntry(BaseModel):
    id: int
    at: Instant
    market_id: Id | None
    actor: str = Field(description="`operator`, or a participant's id.")
    action: str = Field(examples=["order.amended"])
    subject_ids: list[Id] = Field(description="What was changed. A batch is one entry.")
    details: dict[str, Any] = Field(description="For a change: each field's `from` and `to`.")
    request_id: str | None


class AuditQuery(Paging):
    since: Time | None = Field(None, description="With no offset, it is UTC.")
    until: Time | None = None
    actor: Name | None = None
    action: Name | None = None
    subject_id: Reference | None = Field(None, description="An order, contract, participant or market.")
