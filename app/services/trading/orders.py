"""Placing, amending, cancelling and reading orders."""

from datetime import datetime
from decimal import Decimal
from typing import TypedDict, cast

from sqlalchemy import ColumnElement, Connection, select, text, update

from app.db.bulk import json_text, recordset
from app.db.ids import new_ids
from app.db.schema.orders import orders
from app.db.schema.results import schedules
from app.market.book import Side, Unfilled
from app.schemas.orders import NewOrder, Order, OrderChange, OrderQuery, OrderStatus
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Conflict
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import in_range
from app.services.common.references import Named, resolve_owners, whose_rows
from app.services.common.rows import (
    Row,
    among,
    columns_for,
    equal_where_given,
    row_of,
    row_or_not_found,
    select_as,
)
from app.services.common.scope import Scope
from app.services.results.reasons import ReasonRow, reasons_seen_from
from app.services.trading import guards, quotas
from app.services.trading.admission import Admission, admit
from app.settings import Settings


class OrderTerms(TypedDict):
    id: str
    participant_id: str
    side: Side
    block_start: datetime
    quantity_kwh: Decimal
    price_per_kwh: Decimal
    unfilled: Unfilled
    status: OrderStatus


class _OrderReply(TypedDict):
    """Of a reply, the fields that decide what a participant may read."""

    block_start: datetime
    limited_by: list[ReasonRow]


_COLUMNS = columns_for(Order, orders)
_GIVEN = "id, participant_id, block_start, side, quantity_kwh, price_per_kwh, unfilled"
# Rows take their time priority from a sequence, in the order of the array.
_INSERT = text(f"""
    WITH audited AS ({audit.INSERT_ENTRY})
    INSERT INTO orders (market_id, created_at, {_GIVEN})
    SELECT :market_id, :now, {_GIVEN} FROM {recordset(orders)}
""")
AS_PLACED: dict[str, object] = {
    "status": "open",
    "cleared_kwh": 0.0,
    "reason": None,
    "limited_by": (),
    "standing_order_id": None,
    "flexible_order_id": None,
}


def place(db: Connection, scope: Scope, batch: Batch[NewOrder], settings: Settings) -> list[Row]:
    owners = resolve_owners(
        db, scope, batch, [Named(new.participant_id, new.participant) for new in batch.items]
    )
    starts = batch.block_starts(scope.market.calendar, [new.block_start for new in batch.items])
    guards.reject_out_of_bounds(scope.market, batch)
    batch.raise_faults()
    if not batch.items:
        return []
    admission = admit(db, scope.market, set(owners), set(starts))
    quotas.use(db, scope, settings, len(owners))
    _check_rules(admission, batch, owners, starts, settings.max_open_orders)
    ids = new_ids(len(owners))
    rows = list(map(order_row, ids, owners, starts, batch.items))
    entry = audit.entry(scope.caller, scope.market.id, "order.placed", ids)
    db.execute(_INSERT, entry | {"rows": json_text(rows), "now": scope.now})
    as_placed = AS_PLACED | {"created_at": scope.now}
    return [row | as_placed for row in rows]


def order_row(order_id: str, owner: str, start: datetime, new: NewOrder) -> dict[str, object]:
    return {
        "id": order_id,
        "participant_id": owner,
        "side": new.side,
        "block_start": start,
        "quantity_kwh": float(new.quantity_kwh),
        "price_per_kwh": str(new.price_per_kwh),
        "unfilled": new.unfilled,
    }


def _check_rules(
    admission: Admission, batch: Batch[NewOrder], owners: list[str], starts: list[datetime], most: int
) -> None:
    for index, (new, owner, start) in enumerate(zip(batch.items, owners, starts, strict=True)):
        if fault := _fault(admission, owner, start, new.side, new.price_per_kwh, new.quantity_kwh):
            batch.reject(index, *fault)
        else:
            admission.require_room(owner, start, most, batch.locate(index))
            admission.exposures[owner, start].add(new.side, new.quantity_kwh, new.price_per_kwh)
    batch.raise_faults(Conflict)


def _fault(
    admission: Admission, owner: str, start: datetime, side: Side, price: Decimal, capped_kwh: Decimal | None
) -> tuple[str, str, str] | None:
    """The field at fault, the message and its code."""
    if closed := admission.time_fault(owner, start):
        return "block_start", *closed
    if (own_price := admission.exposures[owner, start].crossed_price(side, price)) is not None:
        opposite = "sell" if side == "buy" else "buy"
        return (
            "price_per_kwh",
            f"would cross the participant's own {opposite} order at {own_price}",
            "self_trade",
        )
    if capped_kwh and (over_cap := admission.cap_fault(owner, start, side, capped_kwh)):
        return "quantity_kwh", *over_cap
    return None


def amend(db: Connection, scope: Scope, order_id: str, given: OrderChange) -> Row:
    admission, order = _lock(db, scope, order_id)
    if order["status"] != "open":
        raise Conflict(f"The order is {order['status']}, and can no longer be changed.")
    asked = given.model_dump(exclude_unset=True)
    guards.require_within_bounds(admission.market, asked.get("price_per_kwh"), asked.get("quantity_kwh"))
    after = cast(OrderTerms, order | asked)
    grows = after["quantity_kwh"] > order["quantity_kwh"]
    # An order may shrink even where a lowered cap leaves it too large.
    place = order["participant_id"], order["block_start"], order["side"]
    if fault := _fault(admission, *place, after["price_per_kwh"], after["quantity_kwh"] if grows else None):
        raise Conflict.at(("body", fault[0]), *fault[1:])
    if not (differences := audit.differences(order, after)):
        return get(db, scope, order_id)
    values = given.model_dump(include=set(differences))
    if grows or "price_per_kwh" in differences:
        values["priority"] = text("DEFAULT")  # the back of the queue
    audit.record(db, scope.caller, scope.market.id, "order.amended", [order_id], differences)
    return _update(db, order_id, values)


def cancel(db: Connection, scope: Scope, order_id: str) -> Row:
    admission, order = _lock(db, scope, order_id)
    if order["status"] == "cancelled":
        return get(db, scope, order_id)
    admission.require_open(order["block_start"])
    audit.record(db, scope.caller, scope.market.id, "order.cancelled", [order_id])
    return _update(db, order_id, {"status": "cancelled"})


def _lock(db: Connection, scope: Scope, order_id: str) -> tuple[Admission, OrderTerms]:
    query = select_as(OrderTerms, orders).where(*_visible(scope, order_id))
    order = row_or_not_found(db, query, OrderTerms, "order")
    admission = admit(db, scope.market, [order["participant_id"]], [order["block_start"]], order_id)
    return admission, row_of(db, query, OrderTerms)  # it may have changed while we waited


def _update(db: Connection, order_id: str, values: Row) -> Row:
    return row_of(
        db, update(orders).where(orders.c.id == order_id).values(**values).returning(*_COLUMNS), dict
    )


def _visible(scope: Scope, order_id: str) -> list[ColumnElement[bool]]:
    owner = scope.caller.participant_id
    return equal_where_given(orders, id=order_id, market_id=scope.market.id, participant_id=owner)


def get(db: Connection, scope: Scope, order_id: str) -> Row:
    order = row_or_not_found(db, select(*_COLUMNS).where(*_visible(scope, order_id)), _OrderReply, "order")
    return _as_seen(db, scope, [order])[0]


def listing(db: Connection, scope: Scope, query: OrderQuery) -> Listing:
    owner = whose_rows(db, scope, query.participant_id)
    filters = equal_where_given(orders, participant_id=owner, side=query.side, status=query.status)
    rows = select(*_COLUMNS).where(*in_range(orders, scope.market, query), *filters)
    return Keyset[_OrderReply](
        rows, [orders.c.block_start, orders.c.id], lambda reader, page: _as_seen(reader, scope, page)
    )


def _as_seen(db: Connection, scope: Scope, rows: list[_OrderReply]) -> list[_OrderReply]:
    viewer, cut_in = scope.caller.participant_id, {row["block_start"] for row in rows if row["limited_by"]}
    if not viewer or not cut_in:
        return rows
    then = select(schedules.c.block_start, schedules.c.bus).where(schedules.c.participant_id == viewer)
    bus_at = dict(db.execute(then.where(among(schedules.c.block_start, cut_in))).all())
    for row in (row for row in rows if row["limited_by"]):
        row["limited_by"] = reasons_seen_from(bus_at[row["block_start"]], row["limited_by"])
    return rows
