"""Putting and withdrawing forecasts. They set the quantities of orders, so they close with their block."""

from sqlalchemy import Connection, delete, exists, func, select

from app.db.bulk import upsert_rows
from app.db.schema.forecasts import given_forecasts
from app.db.schema.results import blocks
from app.market.amounts import to_millionths
from app.market.forecasts import Forecast
from app.schemas.forecasts import ForecastRange, NewForecast
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Conflict, Invalid, TooMany
from app.services.common.ranges import Span, in_range
from app.services.common.references import Named, resolve_owners
from app.services.common.rows import Row, equal_where_given
from app.services.common.scope import Scope
from app.services.trading import admission
from app.services.trading.standing import changes
from app.services.trading.standing.forecasts import reply

MOST_AHEAD = 40_000  # over a year of quarter hours
_IS_CLEARED = exists().where(
    blocks.c.market_id == given_forecasts.c.market_id, blocks.c.block_start == given_forecasts.c.block_start
)


def put(db: Connection, scope: Scope, batch: Batch[NewForecast]) -> list[Row]:
    owners = resolve_owners(db, scope, batch, [Named(n.participant_id, n.participant) for n in batch.items])
    starts = batch.block_starts(scope.market.calendar, [new.block_start for new in batch.items])
    batch.reject_repeats(owners, starts, "participant")
    batch.raise_faults()
    if not starts:
        return []
    locked = admission.lock(db, scope.market, set(owners), set(starts))
    rows, replies = [], []
    common = {"market_id": scope.market.id, "is_own": scope.caller.participant_id is not None}
    for index, (new, owner, start) in enumerate(zip(batch.items, owners, starts, strict=True)):
        if objection := locked.closed.get(start) or locked.members[owner].absence(start):
            batch.reject(index, "block_start", *objection)
        rows.append(vars(new) | common | {"participant_id": owner, "block_start": start})
        energies = to_millionths(new.import_kwh), to_millionths(new.export_kwh)
        replies.append(reply(start, owner, Forecast(*energies, "given")))
    batch.raise_faults(Conflict)
    upsert_rows(db, given_forecasts, rows)
    _require_within_limit(db, scope)
    audit.record(db, scope.caller, scope.market.id, "forecasts.put", details=audit.extent(starts))
    return replies


def _require_within_limit(db: Connection, scope: Scope) -> None:
    if own_id := scope.caller.participant_id:
        ahead = select(func.count()).where(given_forecasts.c.participant_id == own_id, ~_IS_CLEARED)
        if db.execute(ahead).scalar_one() > MOST_AHEAD:
            raise TooMany(
                f"A participant may give {MOST_AHEAD} forecasts for blocks that are not yet cleared."
            )


def remove(db: Connection, scope: Scope, given: ForecastRange) -> Row:
    owner, named = None, Named(given.participant_id, given.participant)
    if scope.caller.participant_id or any(name is not None for name in named):
        batch = Batch([given], lambda _: ("query",))
        (owner,) = resolve_owners(db, scope, batch, [named])
        batch.raise_faults()
    elif not (given.day or given.start or given.end):
        raise Invalid.at(("query", "day"), "give a participant, `day`, or at least one of `start` and `end`")
    chosen = (
        *in_range(given_forecasts, scope.market, given),
        *equal_where_given(given_forecasts, participant_id=owner),
    )
    is_open = Span(changes.lock(db, scope.market).first_open, None).on(given_forecasts.c.block_start)
    removal = delete(given_forecasts).where(*chosen, *is_open, ~_IS_CLEARED)
    if starts := list(db.scalars(removal.returning(given_forecasts.c.block_start))):
        audit.record(db, scope.caller, scope.market.id, "forecasts.removed", details=audit.extent(starts))
    return {"removed": len(starts)}
