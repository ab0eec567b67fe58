"""The audit trail: who changed what, and when. An entry commits with the change that it records."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, select, text, union_all

from app.db.bulk import json_text
from app.db.ids import as_id
from app.db.schema.history import audit_entries
from app.db.schema.markets import participants
from app.db.schema.people import staff
from app.logs import request_id
from app.market.calendar import to_utc
from app.schemas.audit import AuditQuery
from app.services.common.errors import Invalid
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import at_field
from app.services.common.rows import Row, equal_where_given
from app.services.common.scope import Caller

INSERT_ENTRY = """
    INSERT INTO audit_entries (market_id, actor, action, subject_ids, details, request_id)
    VALUES (:market_id, :actor, :action, CAST(:subject_ids AS uuid[]), CAST(:details AS jsonb), :request_id)
"""
_INSERT_ENTRY = text(INSERT_ENTRY)


def entry(
    caller: Caller,
    market_id: str | None,
    action: str,
    subject_ids: Sequence[str] = (),
    details: object = None,
) -> dict[str, object]:
    """The parameters of `INSERT_ENTRY`."""
    return {
        "market_id": market_id,
        "actor": caller.name,
        "action": action,
        "subject_ids": f"{{{','.join(subject_ids)}}}",
        "details": json_text(details or {}),
        "request_id": request_id.get(),
    }


def record(
    db: Connection,
    caller: Caller,
    market_id: str | None,
    action: str,
    subject_ids: Sequence[str] = (),
    details: object = None,
) -> None:
    db.execute(_INSERT_ENTRY, entry(caller, market_id, action, subject_ids, details))


def differences(before: Row, after: Row) -> Row:
    return {name: {"from": before[name], "to": new} for name, new in after.items() if new != before[name]}


def extent(starts: Sequence[datetime]) -> Row:
    return {"rows": len(starts), "first_block": min(starts), "last_block": max(starts)}


def listing(market_ids: Sequence[str] | None, query: AuditQuery) -> Listing:
    filters = equal_where_given(audit_entries, actor=query.actor, action=query.action)
    if market_ids is not None:
        filters.append(audit_entries.c.market_id.in_(market_ids))
    if query.since:
        filters.append(audit_entries.c.at >= at_field(("query", "since"), _as_utc, query.since))
    if query.until:
        filters.append(audit_entries.c.at < at_field(("query", "until"), _as_utc, query.until))
    if query.subject_id is not None:
        if not (subject_id := as_id(query.subject_id)):
            raise Invalid.at(("query", "subject_id"), "is not an id")
        filters.append(audit_entries.c.subject_ids.contains([subject_id]))
    entries = select(audit_entries).where(*filters)
    return Keyset(entries, [audit_entries.c.id], _with_names, descending=query.newest_first)


def _with_names(db: Connection, entries: list[Row]) -> list[Row]:
    actors = list({as_id(str(one["actor"])) for one in entries})
    named = (
        select(table.c.id, table.c.name).where(table.c.id.in_(actors)) for table in (staff, participants)
    )
    names = {row.id: row.name for row in db.execute(union_all(*named))}
    return [{**one, "actor_name": names.get(one["actor"])} for one in entries]


def _as_utc(moment: datetime) -> datetime:
    return to_utc(moment, ZoneInfo("UTC"))
