"""How much a participant's own key may have open over all blocks, and may add in a day.

Counting what is open reads the participant's whole history, which is too slow for every order. So `key_usage`
keeps an upper bound that only grows, and the true count is taken when that bound passes the limit.
"""

from datetime import UTC, datetime, time, timedelta

from sqlalchemy import Connection, case, column, func, select, table, update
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
    today, usage = scope.now.astimezone(UTC).date(), key_usage.c
    more = {
        "open_at_most": usage.open_at_most + count,
        "day": today,
        "added_that_day": case((usage.day == today, usage.added_that_day), else_=0) + count,
    }
    first = insert(key_usage).values(
        participant_id=owner, open_at_most=count, day=today, added_that_day=count
    )
    counted = first.on_conflict_do_update(key_usage.primary_key, set_=more)
    open_at_most, added = db.execute(counted.returning(usage.open_at_most, usage.added_that_day)).one()
    if added > settings.max_daily_per_key:
        raise _enough_for_today(settings, scope.now)
    if open_at_most > settings.max_open_per_key:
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


def _enough_for_today(settings: Settings, now: datetime) -> TooMany:
    refusal = TooMany(
        f"A participant's key may make {settings.max_daily_per_key} orders and contracts a day, "
        "cancelled ones too.",
        code="too_many_orders_today",
    )
    midnight = datetime.combine(now.astimezone(UTC).date() + timedelta(days=1), time(), UTC)
    refusal.retry_after_seconds = int((midnight - now).total_seconds()) + 1
    return refusal
