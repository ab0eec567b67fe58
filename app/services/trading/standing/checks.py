"""Checking the terms of a standing order, a standing contract or a flexible order, new or changed."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, func, select

from app.db.schema.results import blocks
from app.market.calendar import Calendar, TimeError, utc_text
from app.market.exposure import cap_kwh
from app.market.windows import DAY_MINUTES, Window
from app.schemas.fields import Input
from app.schemas.windows import GivenWindow
from app.services.common.batch import Batch
from app.services.common.errors import Conflict, Fault, Invalid, TooMany
from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.common.scope import Scope
from app.services.results.blocks import terms_of_cleared
from app.services.trading import guards
from app.services.trading.standing.changes import CONTRACTS, Kind, Moment
from app.services.trading.standing.spans import WindowRow, minute_of, window_of

FieldFault = tuple[str, str, str | None]  # field, message and code
Faults = Iterator[FieldFault]

_TWO_WEEKS = timedelta(days=15)  # every time of the week comes round, even one that a clock change skips


def block_starts(
    calendar: Calendar, **given: datetime | None
) -> tuple[dict[str, datetime], list[FieldFault]]:
    """`start`, and those of the ends that are given, in UTC. The first that is no block's start stops it."""
    times = {name: moment for name, moment in given.items() if moment}
    faults: list[FieldFault] = []
    for name, moment in times.items():
        try:
            times[name] = calendar.block_start(moment)
        except TimeError as error:
            return times, [*faults, (name, str(error), None)]
        if name != "start" and times[name] <= times["start"]:
            why = f"must be after `start`, {utc_text(times['start'])}: it is the first block that is left out"
            faults.append((name, why, None))
    return times, faults


def start_or_next(scope: Scope, start: datetime | None) -> datetime:
    return start or scope.market.calendar.next_start(scope.now)


def window_row(scope: Scope, new: GivenWindow) -> WindowRow:
    start = start_or_next(scope, new.start)
    return WindowRow(
        start=start, end=new.end, from_time=new.from_time, to_time=new.to_time, weekdays=new.weekdays
    )


def window_faults(scope: Scope, draft: WindowRow) -> Faults:
    """It also puts the draft's times into UTC."""
    calendar = scope.market.calendar
    times, faults = block_starts(calendar, start=draft["start"], end=draft["end"])
    draft["start"], draft["end"] = times["start"], times.get("end")
    for name, time_of_day in (("from_time", draft["from_time"]), ("to_time", draft["to_time"])):
        if time_of_day and minute_of(time_of_day) % calendar.block_minutes:
            faults.append((name, f"must be the start of a block of {calendar.block_minutes} minutes", None))
    yield from faults
    window = window_of(draft)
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


def bound_faults(market: Market, given: Input) -> Faults:
    """Against the market's bounds on prices and quantities."""
    for name, value in vars(given).items():
        is_given = name in given.model_fields_set and isinstance(value, Decimal)
        if is_given and (objection := _bound_fault(market, name, value)):
            yield name, *objection


def _bound_fault(market: Market, name: str, value: Decimal) -> guards.Objection | None:
    if name.endswith("price_per_kwh"):
        return guards.price_fault(market, value)
    if name == "quantity_kwh":
        return guards.quantity_fault(market, value)
    if name not in ("power_kw", "max_kw"):
        return None
    if not (energy := cap_kwh(value, market.calendar.block_minutes)):
        return guards.Objection("must give at least 0.000001 kWh in a block", "quantity_too_small")
    if objection := guards.quantity_fault(market, energy):
        message = f"gives {energy.normalize():f} kWh in a block, which {objection.message}"
        return guards.Objection(message, objection.code)
    return None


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


def require_changeable(db: Connection, moment: Moment, kind: Kind, subject_id: str, status: object) -> None:
    """Where blocks are cleared out of order, one that has `ended` may still apply to earlier ones."""
    if status in (kind.binding, "pending") or (
        status == "ended" and _has_open_block(db, moment, kind, subject_id)
    ):
        return
    raise Conflict(f"The {kind.noun} is {status}, and can no longer be changed.")


def _has_open_block(db: Connection, moment: Moment, kind: Kind, subject_id: str) -> bool:
    own = kind.table.c
    start, end = db.execute(select(own.start, kind.end(own)).where(own.id == subject_id)).one()
    span = Span(start := max(start, moment.first_open or start), end)
    cleared = select(func.count()).where(
        blocks.c.market_id == moment.market.id, *span.on(blocks.c.block_start)
    )
    return bool(db.execute(cleared).scalar_one() * moment.market.calendar.block_length < end - start)
