"""The audit trail."""

from typing import Any

from pydantic import BaseModel, Field

from app.schemas.common import Paging
from app.schemas.fields import Id, Instant, Name, Reference, Time


class AuditEntry(BaseModel):
    id: int
    at: Instant
    market_id: Id | None
    actor: str = Field(description="`operator`, a staff member's id, or a participant's.")
    action: str = Field(examples=["order.amended"])
    subject_ids: list[Id] = Field(description="What was changed. A batch is one entry.")
    details: dict[str, Any] = Field(description="For a change: each field's `from` and `to`.")
    request_id: str | None
    actor_name: str | None = Field(description="The actor's name today. Null for the operator's key.")


class AuditQuery(Paging):
    newest_first: bool = False
    since: Time | None = Field(None, description="With no offset, it is UTC.")
    until: Time | None = None
    actor: Name | None = None
    action: Name | None = None
    subject_id: Reference | None = Field(None, description="An order, contract, participant or market.")
