"""Clearings: at once, as a dry run, or through the queue."""

from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime

from sqlalchemy import Connection, insert, select, update

from app.db.ids import new_id
from app.db.tables import clearings
from app.market.calendar import utc_text
from app.schemas.clearings import Clearing, ClearingQuery, NewClearing
from app.services import audit, blocks
from app.services.clearing_queue import enqueue, new_clearing
from app.services.clearing_runs import Runner
from app.services.errors import Invalid
from app.services.markets import check_terms
from app.services.paging import Keyset, equal_where_given, row_or_not_found, rows_of
from app.services.ranges import closed_span, span_of
from app.services.scope import Market, Row, Scope, Terms

MOST_BLOCKS_CLEARED = 10_000  # over a month of five minutes, or a year of hours

_COLUMNS = [clearings.c[name] for name in Clearing.model_fields]
_OVERRIDES = {"matching", "pricing", "network_check", "limits"}


def clear_now(db: Connection, scope: Scope, runner: Runner, given: NewClearing) -> Row:
    """The blocks commit chunk by chunk, whatever becomes of `db`'s transaction."""
    start, end = _range(scope, given)
    clearing = new_clearing(scope.market, "operator", start, end) | {"id": new_id(), "created_at": scope.now}
    with runner.database.autocommit() as at_once:
        _audit(at_once, scope, clearing)
    causes: dict[datetime, str] = {}
    for _, failed in runner.clear(scope.market, start, end):
        causes |= failed
    clearing |= _outcome(clearing, causes)
    db.execute(insert(clearings), clearing | {"market_id": scope.market.id})
    return _with_blocks(db, scope, clearing)


def dry_run(scope: Scope, runner: Runner, given: NewClearing) -> Row:
    start, end = _range(scope, given)
    overrides = given.model_dump(include=_OVERRIDES - {"limits"}, exclude_none=True)
    limits = given.limits.model_dump(exclude_unset=True) if given.limits else {}
    current = scope.market.terms
    terms = Terms.of(current.as_row() | overrides | {"limits": asdict(current.limits) | limits})
    check_terms(terms)
    previewed = runner.preview(scope, start, end, terms, given.replay)
    causes = {block["block_start"]: block["failure"]["cause"] for block in previewed if block["failure"]}
    clearing = new_clearing(scope.market, "operator", start, end) | {"id": None, "created_at": scope.now}
    return clearing | _outcome(clearing, causes) | {"dry_run": True, "blocks": previewed}


def queue(db: Connection, scope: Scope, given: NewClearing) -> Row:
    clearing = get(db, scope, enqueue(db, scope.market, "operator", *_range(scope, given)))
    _audit(db, scope, clearing)
    return clearing


def run_queued(runner: Runner, clearing_id: str, should_stop: Callable[[], bool]) -> bool:
    """Work through a queued clearing. Returns whether it must be run again."""

    def report(**values: object) -> Row:
        with runner.database.autocommit() as db:
            statement = update(clearings).where(clearings.c.id == clearing_id).values(values)
            return rows_of(db, statement.returning(clearings))[0]

    clearing = report(status="running")
    with runner.database.autocommit() as db:
        market = Market.load(db, clearing["market_id"])
    causes: dict[datetime, str] = {}
    tried = 0
    for count, failed in runner.clear(market, clearing["start"], clearing["end"]):
        tried, causes = tried + count, causes | failed
        report(blocks_done=tried - len(causes))
        if should_stop() and tried < clearing["blocks_total"]:
            report(status="queued")
            return True
    report(**_outcome(clearing, causes))
    # Nobody is watching a gate. A failed block that the operator asked for stays open for it to mend.
    return bool(causes) and market.gate is not None and clearing["trigger"] == "gate"


def _range(scope: Scope, given: NewClearing) -> tuple[datetime, datetime]:
    if not given.dry_run:
        for name in sorted(_OVERRIDES | {"replay"}):
            if getattr(given, name):
                raise Invalid.at(("body", name), "is only for a dry run: change the market to clear under it")
    return closed_span(scope.market.calendar, given, "body", MOST_BLOCKS_CLEARED)


def _audit(db: Connection, scope: Scope, clearing: Row) -> None:
    details = {"start": clearing["start"], "end": clearing["end"]}
    audit.record(db, scope.caller, scope.market.id, "clearing.requested", [clearing["id"]], details)


def _outcome(clearing: Row, causes: dict[datetime, str]) -> Row:
    done = {"status": "done", "blocks_done": clearing["blocks_total"] - len(causes), "error": None}
    if not causes:
        return done
    first = min(causes)
    error = (
        f"{len(causes)} of {clearing['blocks_total']} blocks failed. At {utc_text(first)}: {causes[first]}"
    )
    return done | {"status": "failed", "error": error}


def _with_blocks(db: Connection, scope: Scope, clearing: Row) -> Row:
    finished = clearing["status"] in ("done", "failed")
    starts = list(scope.market.calendar.starts(clearing["start"], clearing["end"])) if finished else []
    return clearing | {"dry_run": False, "blocks": blocks.read(db, scope, starts)}


def get(db: Connection, scope: Scope, clearing_id: str) -> Row:
    query = select(*_COLUMNS).where(clearings.c.id == clearing_id, clearings.c.market_id == scope.market.id)
    return _with_blocks(db, scope, row_or_not_found(db, query, "clearing"))


def listing(scope: Scope, query: ClearingQuery) -> Keyset:
    rows = select(*_COLUMNS).where(
        *equal_where_given(clearings, market_id=scope.market.id, status=query.status)
    )
    start, end = span_of(scope.market.calendar, query)
    if start:
        rows = rows.where(clearings.c.end > start)
    if end:
        rows = rows.where(clearings.c.start < end)
    return Keyset(rows, [clearings.c.id])
