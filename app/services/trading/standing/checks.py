"""Checking the terms of a standing order, a standing contract or a flexible order, new or changed."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, cast

from sqlalchemy import Connection, func, select

from app.market.calendar import Calendar, TimeError, utc_text
from app.market.exposure import cap_kwh
from app.market.windows import DAY_MINUTES, Window
from app.services.common.batch import Batch
from app.services.common.errors import Conflict, Fault, Invalid, TooMany
from app.services.common.market import Market
from app.services.common.scope import Scope
from app.services.results.blocks import terms_of_cleared
from app.services.trading import guards
from app.services.trading.standing.changes import CONTRACTS, Kind, Moment
from app.services.trading.standing.spans import WindowRow, minute_of, window_of

# A row of any of the three kinds on its way in. The checks go by field name, as their faults do, and put its
# times into UTC.
Draft = dict[str, Any]
Faults = Iterator[tuple[str, str, str | None]]  # field, message and code

_TIMES = ("start", "end", "repeat_until")
_PRICES = ("price_per_kwh", "buy_price_per_kwh", "sell_price_per_kwh")
_TWO_WEEKS = timedelta(days=15)  # every time of the week comes round, even one that a clock change skips


def time_faults(scope: Scope, draft: Draft) -> Faults:
    calendar = scope.market.calendar
    draft["start"] = draft["start"] or calendar.next_start(scope.now)
    for name in (name for name in _TIMES if draft.get(name)):
        try:
            draft[name] = calendar.block_start(draft[name])
        except TimeError as error:
            yield name, str(error), None
            return
        if name != "start" and draft[name] <= draft["start"]:
            why = f"must be after `start`, {utc_text(draft['start'])}: it is the first block that is left out"
            yield name, why, None


def window_faults(scope: Scope, draft: Draft) -> Faults:
    calendar = scope.market.calendar
    faults = list(time_faults(scope, draft))
    for name in ("from_time", "to_time"):
        if draft[name] and minute_of(draft[name]) % calendar.block_minutes:
            faults.append((name, f"must be the start of a block of {calendar.block_minutes} minutes", None))
    yield from faults
    window = window_of(cast(WindowRow, draft))
    if window.from_minute == DAY_MINUTES:
        yield "from_time", 'must be before "24:00"', None
    elif window.from_minute == window.to_minute:
        yield "to_time", "must differ from `from_time`: leave both out for the whole day", None
    elif not faults and _is_empty(window, calendar):
        yield "end", "leaves no block on these `weekdays` from `from_time` to `to_time`", None


@lru_cache(maxsize=256)
def _is_empty(window: Window, calendar: Calendar) -> bool:
    starts = calendar.starts(window.start, window.start + _TWO_WEEKS)
    return not any(window.covers(start, calendar.zone) for start in starts)


def bound_faults(market: Market, given: Mapping[str, Any]) -> Faults:
    """Against the market's bounds on prices and quantities."""
    for name in _PRICES:
        if given.get(name) is not None and (objection := guards.price_fault(market, given[name])):
            yield name, *objection
    if given.get("quantity_kwh") and (objection := guards.quantity_fault(market, given["quantity_kwh"])):
        yield "quantity_kwh", *objection
    for name in (name for name in ("power_kw", "max_kw") if given.get(name)):
        if not (energy := cap_kwh(given[name], market.calendar.block_minutes)):
            yield name, "must give at least 0.000001 kWh in a block", "quantity_too_small"
        elif objection := guards.quantity_fault(market, energy):
            yield (
                name,
                f"gives {energy.normalize():f} kWh in a block, which {objection.message}",
                objection.code,
            )


def reject(batch: Batch[Any], index: int, *found: Faults) -> None:
    for faults in found:
        for fault in faults:
            batch.reject(index, *fault)


def refuse(*found: Faults) -> None:
    if faults := [Fault(("body", name), why, code) for faults in found for name, why, code in faults]:
        raise Invalid.of(faults)


def require_open_blocks(
    db: Connection,
    moment: Moment,
    batch: Batch[Any],
    spans: Sequence[tuple[datetime, datetime | None]],
    parties: Sequence[Mapping[str, str]],
) -> None:
    """Each item needs a block that is open, and in which its parties, given by their fields, are active."""
    market, length = moment.market, moment.market.calendar.block_length
    members = guards.members(db, market, {party for named in parties for party in named.values()})
    cleared = terms_of_cleared(db, market, {end - length for _, end in spans if end})
    for index, ((start, end), named) in enumerate(zip(spans, parties, strict=True)):
        first = max(start, moment.first_open or start)
        if end and (end <= first or end - length in cleared):
            batch.reject(
                index, "end", f"its last block, at {utc_text(end - length)}, is closed", "block_closed"
            )
            continue
        for field, party in named.items():
            if (member := members.get(party)) is None:
                batch.reject(index, field, "has just been removed")
                continue
            joins = max(first, member.active_from or first)
            if absence := member.absence(first if end and end <= joins else joins):
                batch.reject(index, field, *absence)
    batch.raise_faults(Conflict)


def require_room(db: Connection, scope: Scope, kind: Kind, added: int) -> None:
    """Every clearing works through what is open, so one participant's key may not make it without end.

    Call it before a batch is checked, which spares that work, and again under the market's lock.
    """
    if not (own_id := scope.caller.participant_id):
        return
    maker = kind.table.c["offered_by" if kind is CONTRACTS else "participant_id"]
    count = db.execute(select(func.count()).where(kind.is_open(scope.market), maker == own_id)).scalar_one()
    if count + added > kind.most_open:
        message = f"A participant may have {kind.most_open} open {kind.noun}s, and this one has {count}."
        raise TooMany(message, code="too_many_open_orders")


def require_changeable(kind: Kind, status: object) -> None:
    if status not in (kind.binding, "pending"):
        raise Conflict(f"The {kind.noun} is {status}, and can no longer be changed.")
