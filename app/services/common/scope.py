"""Who is asking, and about which market."""

from dataclasses import dataclass
from datetime import datetime

from app.services.common.market import Market


@dataclass(frozen=True)
class Caller:
    """The operator, unless it has a participant's id."""

    participant_id: str | None = None
    market_id: str | None = None

    @property
    def name(self) -> str:
        return self.participant_id or "operator"


@dataclass(frozen=True)
class Scope:
    caller: Caller
    market: Market
    now: datetime  # by the database's clock, when the request came
