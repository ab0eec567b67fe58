"""Placing, changing and cancelling flexible orders."""

from decimal import Decimal

from sqlalchemy import Connection

from app.market.windows import days_later
from app.schemas.flexible import FlexibleOrderChange, NewFlexibleOrder
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Conflict
from app.services.common.market import Market
from app.services.common.references import Named, resolve_owners
from app.services.common.rows import Row
from app.services.common.scope import Scope
from app.services.trading.standing import changes, checks, flexible_reading, stored
from app.services.trading.standing.changes import FLEXIBLE
from app.services.trading.standing.checks import Faults
from app.services.trading.standing.terms import FlexibleTerms

MOST_DAYS = 7
_USUAL_EFFICIENCY_PERCENT = Decimal(90)
_FIELDS = {
    "deadline": ("quantity_kwh", "price_per_kwh"),
    "battery": (
        "capacity_kwh",
        "initial_kwh",
        "min_kwh",
        "efficiency_percent",
        "buy_price_per_kwh",
        "sell_price_per_kwh",
    ),
}


def place(db: Connection, scope: Scope, batch: Batch[NewFlexibleOrder]) -> list[Row]:
    checks.require_room(db, scope, FLEXIBLE, len(batch.items))
    owners = resolve_owners(db, scope, batch, [Named(n.participant_id, n.participant) for n in batch.items])
    drafts = [_draft(scope, new, owner) for new, owner in zip(batch.items, owners, strict=True)]
    for index, (new, draft) in enumerate(zip(batch.items, drafts, strict=True)):
        checks.reject(batch, index, _faults(scope, draft), checks.bound_faults(scope.market, new))
    batch.raise_faults()
    if not drafts:
        return []
    moment = changes.lock(db, scope.market)
    if (matching := moment.market.terms.matching) != "grid_aware":
        message = f"Flexible orders need `grid_aware` matching, and this market has `{matching}`."
        raise Conflict(message, code="not_grid_aware")
    spans = [(one["start"], one["repeat_until"] if one["repeat_daily"] else one["end"]) for one in drafts]
    checks.require_open_blocks(db, moment, batch, spans, [{"participant_id": owner} for owner in owners])
    checks.require_room(db, scope, FLEXIBLE, len(drafts))
    ids = stored.add(db, scope, moment, FLEXIBLE, drafts)
    audit.record(db, scope.caller, scope.market.id, "flexible_order.placed", ids)
    return flexible_reading.of_each(db, scope, ids)


def _draft(scope: Scope, new: NewFlexibleOrder, owner: str) -> FlexibleTerms:
    least, efficiency = new.min_kwh, new.efficiency_percent
    if new.kind == "battery":
        least = least or Decimal(0)
        efficiency = _USUAL_EFFICIENCY_PERCENT if efficiency is None else efficiency
    return FlexibleTerms(
        participant_id=owner,
        kind=new.kind,
        start=checks.start_or_next(scope, new.start),
        end=new.end,
        repeat_daily=new.repeat_daily,
        repeat_until=new.repeat_until,
        max_kw=new.max_kw,
        quantity_kwh=new.quantity_kwh,
        price_per_kwh=new.price_per_kwh,
        capacity_kwh=new.capacity_kwh,
        initial_kwh=new.initial_kwh,
        min_kwh=least,
        efficiency_percent=efficiency,
        buy_price_per_kwh=new.buy_price_per_kwh,
        sell_price_per_kwh=new.sell_price_per_kwh,
    )


def _faults(scope: Scope, draft: FlexibleTerms) -> Faults:
    """It also puts the draft's times into UTC."""
    times, faults = checks.block_starts(
        scope.market.calendar, start=draft["start"], end=draft["end"], repeat_until=draft["repeat_until"]
    )
    draft["start"], draft["end"] = times["start"], times["end"]
    draft["repeat_until"] = times.get("repeat_until")
    yield from faults or _period_faults(scope, draft)
    yield from list(_kind_faults(draft)) or _battery_faults(draft)


def _period_faults(scope: Scope, draft: FlexibleTerms) -> Faults:
    zone = scope.market.calendar.zone
    if draft["repeat_daily"] and draft["end"] > days_later(draft["start"], 1, zone):
        yield "end", "must be at most a day after `start`, or the days of `repeat_daily` would overlap", None
    elif draft["end"] > days_later(draft["start"], MOST_DAYS, zone):
        yield "end", f"must be at most {MOST_DAYS} days after `start`", None
    if draft["repeat_until"] and not draft["repeat_daily"]:
        yield "repeat_until", "needs `repeat_daily`", None


def _kind_faults(draft: FlexibleTerms) -> Faults:
    for kind, names in _FIELDS.items():
        for name in names:
            if kind == draft["kind"] and draft.get(name) is None:
                yield name, f"is required for the kind `{kind}`", None
            elif kind != draft["kind"] and draft.get(name) is not None:
                yield name, f"is only for the kind `{kind}`", None


def _battery_faults(draft: FlexibleTerms) -> Faults:
    least, initial, most = draft["min_kwh"], draft["initial_kwh"], draft["capacity_kwh"]
    bid, ask = draft["buy_price_per_kwh"], draft["sell_price_per_kwh"]
    if least is None or initial is None or most is None or bid is None or ask is None:
        return  # a deadline order
    if least > most:
        yield "min_kwh", "must not exceed `capacity_kwh`", None
    elif not least <= initial <= most:
        yield "initial_kwh", "must be from `min_kwh` to `capacity_kwh`", None
    if not draft["efficiency_percent"]:
        yield "efficiency_percent", "must be greater than 0", None
    if bid >= ask:
        yield "buy_price_per_kwh", "must be below `sell_price_per_kwh`", "self_trade"


def amend(db: Connection, scope: Scope, order_id: str, given: FlexibleOrderChange) -> Row:
    moment = changes.lock(db, scope.market)
    checks.require_changeable(
        db, moment, FLEXIBLE, order_id, flexible_reading.get(db, scope, order_id)["status"]
    )
    after = stored.terms_after(db, scope, FLEXIBLE, order_id, given, FlexibleTerms)
    checks.refuse(_faults(scope, after), checks.bound_faults(moment.market, given))
    stored.amend(db, scope, moment, FLEXIBLE, order_id, after)
    return flexible_reading.get(db, scope, order_id)


def cancel(db: Connection, scope: Scope, order_id: str) -> Row:
    moment = changes.lock(db, scope.market)
    if (status := flexible_reading.get(db, scope, order_id)["status"]) != "cancelled":
        checks.require_changeable(db, moment, FLEXIBLE, order_id, status)
        stored.cancel(db, scope, moment, FLEXIBLE, order_id)
    return flexible_reading.get(db, scope, order_id)


def require_none_open(db: Connection, market: Market) -> None:
    """Before a market leaves `grid_aware`, under its lock. Somebody counts on a car being charged."""
    if count := flexible_reading.count_open(db, market):
        message = f"must stay `grid_aware` while flexible orders are open: cancel them first ({count} in all)"
        raise Conflict.at(("body", "matching"), message, "not_grid_aware")
