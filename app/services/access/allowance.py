"""How much a participant's key may write in a day.

The limit on what is open does not bound what is stored: cancelled orders stay on record, as do audit entries
and the replies kept for retries. Each POST, PUT and PATCH is one write, and so is each item of a batch.
"""

from sqlalchemy import Connection, update

from app.db.schema.access import request_counts
from app.services.access.identity import Identity
from app.services.common.errors import TooMany
from app.settings import Settings

_SECONDS_IN_A_DAY = 86_400


def has_room(settings: Settings, identity: Identity, items: int = 0) -> bool:
    return not identity.caller.participant_id or identity.writes_today + items <= settings.max_writes_per_day


def require_room(settings: Settings, identity: Identity, items: int = 0) -> None:
    if not has_room(settings, identity, items):
        refusal = TooMany(
            f"A participant's key may make {settings.max_writes_per_day} writes in a day (UTC), where each "
            "item of a batch is one. It can still read and cancel.",
            code="too_many_writes",
        )
        refusal.retry_after_seconds = _SECONDS_IN_A_DAY - int(identity.now.timestamp()) % _SECONDS_IN_A_DAY
        raise refusal


def count_items(db: Connection, participant_id: str, items: int) -> None:
    """Not in the batch's transaction: the key's every request updates this row, and would wait for it."""
    own = request_counts.c.participant_id == participant_id
    db.execute(update(request_counts).where(own).values(writes=request_counts.c.writes + items))
