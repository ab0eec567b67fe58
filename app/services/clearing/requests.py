"""What the operator asks for: a clearing at once, as a dry run, or through the queue."""

from dataclasses import asdict
from datetime import datetime

from sqlalchemy import Connection, insert

from app.db.ids import new_id
from app.db.schema.clearings import clearings
from app.schemas.clearings import Clearing, ClearingQuery, NewClearing
from app.services.clearing.queue import ClearingRow, enqueue, finished, new_clearing
from app.services.clearing.waves import Runner
from app.services.common import audit, phases
from app.services.common.errors import Invalid
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import closed_span, span_of
from app.services.common.rows import Row, equal_where_given, row_or_not_found, select_as
from app.services.common.scope import Scope
from app.services.common.terms import Terms
from app.services.results import blocks

MOST_BLOCKS_CLEARED = 10_000  # over a month of five minutes, or a year of hours

_CLEARINGS = select_as(Clearing, clearings)
_OVERRIDES = {"matching", "pricing", "network_check", "min_delivery_percent", "limits"}


def clear_now(scope: Scope, runner: Runner, given: NewClearing) -> ClearingRow:
    """The blocks commit chunk by chunk, so the caller must have no transaction open."""
    start, end = _range(scope, given)
    clearing_id = new_id()
    with runner.database.autocommit() as at_once:
        _audit(at_once, scope, clearing_id, start, end)
    causes: dict[datetime, str] = {}
    for _, failed in runner.clear(scope.market, start, end):
        causes |= failed
    return finished(new_clearing(scope.market, "operator", start, end, clearing_id), causes)


def record(db: Connection, scope: Scope, clearing: ClearingRow) -> Row:
    db.execute(insert(clearings), {**clearing, "market_id": scope.market.id, "created_at": scope.now})
    return get(db, scope, str(clearing["id"]))


def dry_run(scope: Scope, runner: Runner, given: NewClearing) -> Row:
    start, end = _range(scope, given)
    overrides = given.model_dump(include=_OVERRIDES - {"limits"}, exclude_none=True)
    limits = given.limits.model_dump(exclude_unset=True) if given.limits else {}
    current = scope.market.terms
    terms = Terms.of({**current.as_row(), **overrides, "limits": asdict(current.limits) | limits})
    terms.check()
    with runner.database.autocommit() as db:
        phases.require_modellable(db, terms)
    previewed = runner.preview(scope, start, end, terms, given.replay)
    causes = {block["block_start"]: block["failure"]["cause"] for block in previewed if block["failure"]}
    clearing = finished(new_clearing(scope.market, "operator", start, end, None), causes)
    return {**clearing, "created_at": scope.now, "dry_run": True, "blocks": previewed}


def queue(db: Connection, scope: Scope, given: NewClearing) -> Row:
    start, end = _range(scope, given)
    clearing_id = enqueue(db, scope.market, "operator", start, end)
    _audit(db, scope, clearing_id, start, end)
    return get(db, scope, clearing_id)


def _range(scope: Scope, given: NewClearing) -> tuple[datetime, datetime]:
    if not given.dry_run:
        for name in sorted(_OVERRIDES | {"replay"}):
            if (value := getattr(given, name)) is not None and value is not False:
                raise Invalid.at(("body", name), "is only for a dry run: change the market to clear under it")
    return closed_span(scope.market.calendar, given, "body", MOST_BLOCKS_CLEARED)


def _audit(db: Connection, scope: Scope, clearing_id: str, start: datetime, end: datetime) -> None:
    details = {"start": start, "end": end}
    audit.record(db, scope.caller, scope.market.id, "clearing.requested", [clearing_id], details)


def get(db: Connection, scope: Scope, clearing_id: str) -> Row:
    query = _CLEARINGS.where(clearings.c.id == clearing_id, clearings.c.market_id == scope.market.id)
    clearing = row_or_not_found(db, query, ClearingRow, "clearing")
    has_ended = clearing["status"] in ("done", "failed")
    starts = list(scope.market.calendar.starts(clearing["start"], clearing["end"])) if has_ended else []
    return {**clearing, "dry_run": False, "blocks": blocks.read(db, scope, starts)}


def listing(scope: Scope, query: ClearingQuery) -> Listing:
    rows = _CLEARINGS.where(*equal_where_given(clearings, market_id=scope.market.id, status=query.status))
    start, end = span_of(scope.market.calendar, query)
    if start:
        rows = rows.where(clearings.c.end > start)
    if end:
        rows = rows.where(clearings.c.start < end)
    return Keyset(rows, [clearings.c.id])
