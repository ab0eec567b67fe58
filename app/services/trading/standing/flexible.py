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
from app.services.trading.standing.checks import Draft, Faults

MOST_DAYS = 7
# The fields of each kind, with their defaults. None: it must be given.
_FIELDS: dict[str, dict[str, Decimal | None]] = {
    "deadline": {"quantity_kwh": None, "price_per_kwh": None},
    "battery": {
        "capacity_kwh": None,
        "initial_kwh": None,
        "min_kwh": Decimal(0),
        "efficiency_percent": Decimal(90),
        "buy_price_per_kwh": None,
        "sell_price_per_kwh": None,
    },
}


def place(db: Connection, scope: Scope, batch: Batch[NewFlexibleOrder]) -> list[Row]:
    checks.require_room(db, scope, FLEXIBLE, len(batch.items))
    owners = resolve_owners(db, scope, batch, [Named(n.participant_id, n.participant) for n in batch.items])
    drafts = [_draft(new, owner) for new, owner in zip(batch.items, owners, strict=True)]
    for index, draft in enumerate(drafts):
        checks.reject(batch, index, _faults(scope, draft), checks.bound_faults(scope.market, draft))
    batch.raise_faults()
    if not drafts:
        return []
    moment = changes.lock(db, scope.market)
    if (matching := moment.market.terms.matching) != "grid_aware":
        message = f"Flexible orders need `grid_aware` matching, and this market has `{matching}`."
        raise Conflict(message, code="not_grid_aware")
    spans = [(one["start"], one["repeat_until" if one["repeat_daily"] else "end"]) for one in drafts]
    checks.require_open_blocks(db, moment, batch, spans, [{"participant_id": owner} for owner in owners])
    checks.require_room(db, scope, FLEXIBLE, len(drafts))
    ids = stored.add(db, scope, moment, FLEXIBLE, drafts)
    audit.record(db, scope.caller, scope.market.id, "flexible_order.placed", ids)
    return flexible_reading.of_each(db, scope, ids)


def _draft(new: NewFlexibleOrder, owner: str) -> Draft:
    defaults = {name: value for name, value in _FIELDS[new.kind].items() if getattr(new, name) is None}
    return vars(new) | defaults | {"participant_id": owner}


def _faults(scope: Scope, draft: Draft) -> Faults:
    yield from list(checks.time_faults(scope, draft)) or _period_faults(scope, draft)
    yield from list(_kind_faults(draft)) or _battery_faults(draft)


def _period_faults(scope: Scope, draft: Draft) -> Faults:
    zone = scope.market.calendar.zone
    if draft["repeat_daily"] and draft["end"] > days_later(draft["start"], 1, zone):
        yield "end", "must be at most a day after `start`, or the days of `repeat_daily` would overlap", None
    elif draft["end"] > days_later(draft["start"], MOST_DAYS, zone):
        yield "end", f"must be at most {MOST_DAYS} days after `start`", None
    if draft["repeat_until"] and not draft["repeat_daily"]:
        yield "repeat_until", "needs `repeat_daily`", None


def _kind_faults(draft: Draft) -> Faults:
    for kind, names in _FIELDS.items():
        for name in names:
            if kind == draft["kind"] and draft[name] is None:
                yield name, f"is required for the kind `{kind}`", None
            elif kind != draft["kind"] and draft[name] is not None:
                yield name, f"is only for the kind `{kind}`", None


def _battery_faults(draft: Draft) -> Faults:
    if draft["kind"] != "battery":
        return
    if draft["min_kwh"] > draft["capacity_kwh"]:
        yield "min_kwh", "must not exceed `capacity_kwh`", None
    elif not draft["min_kwh"] <= draft["initial_kwh"] <= draft["capacity_kwh"]:
        yield "initial_kwh", "must be from `min_kwh` to `capacity_kwh`", None
    if not draft["efficiency_percent"]:
        yield "efficiency_percent", "must be greater than 0", None
    if draft["buy_price_per_kwh"] >= draft["sell_price_per_kwh"]:
        yield "buy_price_per_kwh", "must be below `sell_price_per_kwh`", "self_trade"


def amend(db: Connection, scope: Scope, order_id: str, given: FlexibleOrderChange) -> Row:
    moment = changes.lock(db, scope.market)
    checks.require_changeable(FLEXIBLE, flexible_reading.get(db, scope, order_id)["status"])
    before, values = stored.terms(db, FLEXIBLE, order_id), given.model_dump(exclude_unset=True)
    after = before | values
    checks.refuse(_faults(scope, after), checks.bound_faults(moment.market, values))
    stored.amend(db, scope, moment, FLEXIBLE, before, after)
    return flexible_reading.get(db, scope, order_id)


def cancel(db: Connection, scope: Scope, order_id: str) -> Row:
    moment = changes.lock(db, scope.market)
    if (status := flexible_reading.get(db, scope, order_id)["status"]) != "cancelled":
        checks.require_changeable(FLEXIBLE, status)
        stored.cancel(db, scope, moment, FLEXIBLE, order_id)
    return flexible_reading.get(db, scope, order_id)


def require_none_open(db: Connection, market: Market) -> None:
    """Before a market leaves `grid_aware`, under its lock. Somebody counts on a car being charged."""
    if count := flexible_reading.count_open(db, market):
        message = f"must stay `grid_aware` while flexible orders are open: cancel them first ({count} in all)"
        raise Conflict.at(("body", "matching"), message, "not_grid_aware")
