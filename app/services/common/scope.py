"""Who is asking, and about which market."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import get_args

from app.schemas.people import StaffRole
from app.services.common.market import Market

_RANK = {role: rank for rank, role in enumerate(get_args(StaffRole))}


@dataclass(frozen=True)
class Caller:
    """A participant, a member of staff, or else the operator's key, which is an admin of all markets."""

    participant_id: str | None = None
    market_id: str | None = None
    device_id: str | None = None
    staff_id: str | None = None
    role: StaffRole = "admin"  # ask `may`, since it means nothing for a participant
    staff_market_ids: Sequence[str] | None = None

    @property
    def name(self) -> str:
        return self.participant_id or self.staff_id or "operator"

    @property
    def market_ids(self) -> Sequence[str] | None:
        """The markets that it may see. None: all."""
        return [self.market_id] if self.market_id else self.staff_market_ids

    def sees(self, market_id: str) -> bool:
        return (own := self.market_ids) is None or market_id in own

    def may(self, role: StaffRole) -> bool:
        return not self.participant_id and _RANK[self.role] >= _RANK[role]


@dataclass(frozen=True)
class Scope:
    caller: Caller
    market: Market
    now: datetime  # by the database's clock, when the request came
