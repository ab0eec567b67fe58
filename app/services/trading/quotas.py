"""How much a participant's own key may have open over all blocks.

Counting what is open reads the participant's whole history, which is too slow for every order. So `key_usage`
keeps an upper bound that only grows, and the true count is taken when that bound passes the limit.
"""

from sqlalchemy import Connection, column, func, select, table, update
from sqlalchemy.dialects.postgresql import insert

from app.db.schema.columns import Id
from app.db.schema.key_usage import key_usage
from app.services.common.errors import TooMany
from app.services.common.scope import Scope
from app.settings import Settings

_COMMITMENTS = table("commitments", column("participant_id", Id))


def use(db: Connection, scope: Scope, settings: Settings, count: int) -> None:
    """Count `count` orders or contracts that are about to be added. The participant's row must be locked."""
    if not (owner := scope.caller.participant_id):
        return
    first = insert(key_usage).values(participant_id=owner, open_at_most=count)
    counted = first.on_conflict_do_update(
        key_usage.primary_key, set_={"open_at_most": key_usage.c.open_at_most + count}
    )
    if db.execute(counted.returning(key_usage.c.open_at_most)).scalar_one() > settings.max_open_per_key:
        _recount(db, owner, count, settings.max_open_per_key)


def _recount(db: Connection, owner: str, count: int, most: int) -> None:
    already = db.execute(select(func.count()).where(_COMMITMENTS.c.participant_id == owner)).scalar_one()
    if already + count > most:
        raise TooMany(
            f"A participant's key may have {most} orders and contracts open over all blocks. "
            f"It has {already}, and this would add {count}.",
            code="too_many_open_orders",
        )
    db.execute(
        update(key_usage).where(key_usage.c.participant_id == owner).values(open_at_most=already + count)
    )
