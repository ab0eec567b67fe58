"""Placing, changing, cancelling and reading standing orders."""

from sqlalchemy import Connection, case

from app.db.schema.standing import standing_orders
from app.schemas.standing import NewStandingOrder, StandingOrder, StandingOrderChange, StandingOrderQuery
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.paging import Keyset, Listing
from app.services.common.references import Named, resolve_owners, whose_rows
from app.services.common.rows import Query, Row, equal_where_given, row_or_not_found, select_as
from app.services.common.scope import Scope
from app.services.trading.standing import changes, checks, stored
from app.services.trading.standing.changes import ORDERS
from app.services.trading.standing.terms import OrderTerms, usual_unfilled


def place(db: Connection, scope: Scope, batch: Batch[NewStandingOrder]) -> list[Row]:
    checks.require_room(db, scope, ORDERS, len(batch.items))
    owners = resolve_owners(db, scope, batch, [Named(n.participant_id, n.participant) for n in batch.items])
    drafts = [_draft(scope, new, owner) for new, owner in zip(batch.items, owners, strict=True)]
    for index, (new, draft) in enumerate(zip(batch.items, drafts, strict=True)):
        checks.reject(
            batch, index, checks.window_faults(scope, draft), checks.bound_faults(scope.market, new)
        )
    batch.raise_faults()
    if not drafts:
        return []
    moment = changes.lock(db, scope.market)
    spans = [(draft["start"], draft["end"]) for draft in drafts]
    checks.require_open_blocks(db, moment, batch, spans, [{"participant_id": owner} for owner in owners])
    checks.require_room(db, scope, ORDERS, len(drafts))
    ids = stored.add(db, scope, moment, ORDERS, drafts)
    audit.record(db, scope.caller, scope.market.id, "standing_order.placed", ids)
    return stored.in_order(db, _visible(scope), ORDERS, ids, dict)


def _draft(scope: Scope, new: NewStandingOrder, owner: str) -> OrderTerms:
    return {
        **checks.window_row(scope, new),
        "participant_id": owner,
        "side": new.side,
        "power_kw": new.power_kw,
        "price_per_kwh": new.price_per_kwh,
        "unfilled": new.unfilled or usual_unfilled(new.power_kw),
    }


def amend(db: Connection, scope: Scope, order_id: str, given: StandingOrderChange) -> Row:
    moment = changes.lock(db, scope.market)
    checks.require_changeable(db, moment, ORDERS, order_id, get(db, scope, order_id)["status"])
    after = stored.terms_after(db, scope, ORDERS, order_id, given, OrderTerms)
    checks.refuse(checks.window_faults(scope, after), checks.bound_faults(moment.market, given))
    stored.amend(db, scope, moment, ORDERS, order_id, after)
    return get(db, scope, order_id)


def cancel(db: Connection, scope: Scope, order_id: str) -> Row:
    moment = changes.lock(db, scope.market)
    if (status := get(db, scope, order_id)["status"]) != "cancelled":
        checks.require_changeable(db, moment, ORDERS, order_id, status)
        stored.cancel(db, scope, moment, ORDERS, order_id)
    return get(db, scope, order_id)


def _visible(scope: Scope) -> Query:
    has_ended = (standing_orders.c.status == "active") & ORDERS.has_ended(scope.market)
    status = case((has_ended, "ended"), else_=standing_orders.c.status)
    mine = equal_where_given(
        standing_orders, market_id=scope.market.id, participant_id=scope.caller.participant_id
    )
    return select_as(StandingOrder, standing_orders, status=status).where(*mine)


def get(db: Connection, scope: Scope, order_id: str) -> Row:
    return row_or_not_found(db, _visible(scope).where(standing_orders.c.id == order_id), dict, ORDERS.noun)


def listing(db: Connection, scope: Scope, query: StandingOrderQuery) -> Listing:
    owner = whose_rows(db, scope, query.participant_id)
    rows = _visible(scope).where(*equal_where_given(standing_orders, participant_id=owner, side=query.side))
    return Keyset(stored.with_status(rows, query.status), [standing_orders.c.id])
