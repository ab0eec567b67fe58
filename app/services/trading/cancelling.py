"""Cancelling many orders at once."""

from sqlalchemy import ColumnElement, Connection, any_, distinct, func, literal, select, update
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.schema.columns import Id
from app.db.schema.orders import orders
from app.schemas.cancellations import Cancellation
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Invalid
from app.services.common.ranges import span_of
from app.services.common.references import Named, resolve_owners
from app.services.common.rows import Row, among, equal_where_given
from app.services.common.scope import Scope
from app.services.trading import admission


def cancel_range(db: Connection, scope: Scope, given: Cancellation) -> Row:
    """Orders in blocks that have closed are left as they are."""
    span = span_of(scope.market.calendar, given, "body")
    if not any(span):
        raise Invalid.at(("body", "day"), "give `day`, or at least one of `start` and `end`")
    chosen = [
        *equal_where_given(orders, market_id=scope.market.id, participant_id=_owner(db, scope, given)),
        *equal_where_given(orders, status="open", side=given.side),
        *span.on(orders.c.block_start),
    ]
    extent = select(
        func.array_agg(distinct(orders.c.participant_id)), func.array_agg(distinct(orders.c.block_start))
    )
    owners, starts = db.execute(extent.where(*chosen)).one()
    if not owners:
        return {"cancelled": 0}
    still_open = set(starts) - admission.lock(db, scope.market, owners, starts).closed.keys()
    locked = (
        orders.c.participant_id == any_(literal(owners, ARRAY(Id))),
        among(orders.c.block_start, still_open),
    )
    return {"cancelled": cancel_where(db, scope, *chosen, *locked)}


def cancel_where(db: Connection, scope: Scope, *chosen: ColumnElement[bool]) -> int:
    """The caller holds the locks that keep these orders' blocks from being cleared."""
    statement = update(orders).where(orders.c.status == "open", *chosen).values(status="cancelled")
    if ids := db.scalars(statement.returning(orders.c.id)).all():
        audit.record(db, scope.caller, scope.market.id, "order.cancelled", ids)
    return len(ids)


def _owner(db: Connection, scope: Scope, given: Cancellation) -> str | None:
    if given.participant_id is None and given.participant is None:
        return scope.caller.participant_id
    batch = Batch.of_one(given)
    (owner,) = resolve_owners(db, scope, batch, [Named(given.participant_id, given.participant)])
    batch.raise_faults()
    return owner
