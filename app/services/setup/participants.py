"""Adding, changing and reading participants."""

from datetime import datetime
from typing import TypedDict, cast

from sqlalchemy import ColumnElement, Connection, insert, select, update

from app.db.ids import unguessable_ids
from app.db.locks import lock_market
from app.db.schema.markets import participants
from app.market.calendar import utc_text
from app.schemas.participants import NewParticipant, Participant, ParticipantChange
from app.services.access import subjects
from app.services.access.keys import hash_key, new_participant_key, recheck_streams
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Invalid, Location
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import Span, at_field
from app.services.common.rows import Row, columns_for, equal_where_given, row_or_not_found
from app.services.common.scope import Scope
from app.services.settlement.coordination import settling
from app.services.setup import markets, membership
from app.services.setup.membership import Tenancy

_HAS_KEY = participants.c.key_hash.is_not(None)
_COLUMNS = columns_for(Participant, participants, key_active=_HAS_KEY)
_SPAN = {"active_from", "active_until"}
# A clearing must find a participant in one place, and with one span, throughout.
_UNDER_MARKET_LOCK = {"bus", "phase", "meter_ids", *_SPAN}


class ParticipantRow(TypedDict):
    """Of a reply, the fields that the service reads."""

    id: str
    name: str
    meter_ids: list[str]
    active_from: datetime | None
    active_until: datetime | None


def create(db: Connection, scope: Scope, batch: Batch[NewParticipant]) -> list[Row]:
    if has_meters := any(new.meter_ids for new in batch.items):
        lock_market(db, scope.market.lock_key)
    buses, spans = markets.buses(db, scope.market), []
    for index, new in enumerate(batch.items):
        if new.bus not in buses:
            batch.reject(index, "bus", markets.NO_SUCH_BUS.format(new.bus))
        try:
            spans.append(_span(scope, new.active_from, new.active_until, batch.locate(index)))
        except Invalid as refusal:
            batch.faults += refusal.faults
    batch.raise_faults()
    if not batch.items:
        return []
    ids = unguessable_ids(len(batch.items))
    if has_meters:
        claims = (
            Tenancy(i, new.name, new.meter_ids, *span)
            for i, new, span in zip(ids, batch.items, spans, strict=True)
        )
        membership.require_own_meters(db, scope, [(batch.locate(i), claim) for i, claim in enumerate(claims)])
    subjects.require_free(
        db, {batch.locate(i): new.oidc_subject for i, new in enumerate(batch.items) if new.oidc_subject}
    )
    return _store_new(db, scope, ids, batch.items, spans)


def _store_new(
    db: Connection, scope: Scope, ids: list[str], items: list[NewParticipant], spans: list[Span]
) -> list[Row]:
    keys = [new_participant_key() for _ in ids]
    rows = [
        vars(new)
        | {"id": new_id, "market_id": scope.market.id, "key_hash": hash_key(key)}
        | {"active_from": span.start, "active_until": span.end}
        for new_id, new, span, key in zip(ids, items, spans, keys, strict=True)
    ]
    made = db.execute(
        insert(participants).returning(*_COLUMNS, sort_by_parameter_order=True), rows
    ).mappings()
    audit.record(db, scope.caller, scope.market.id, "participant.created", ids)
    return [{**row, "api_key": key} for row, key in zip(made, keys, strict=True)]


def _span(scope: Scope, start: datetime | None, end: datetime | None, place: Location) -> Span:
    block_start = scope.market.calendar.block_start
    start = start and at_field((*place, "active_from"), block_start, start)
    end = end and at_field((*place, "active_until"), block_start, end)
    if start and end and end <= start:
        raise Invalid.at((*place, "active_until"), f"must be after active_from, {utc_text(start)}")
    return Span(start, end)


def visible(scope: Scope) -> list[ColumnElement[bool]]:
    return equal_where_given(participants, market_id=scope.market.id, id=scope.caller.participant_id)


def listing(scope: Scope) -> Listing:
    return Keyset(select(*_COLUMNS).where(*visible(scope)), [participants.c.id])


def get(db: Connection, scope: Scope, participant_id: str) -> ParticipantRow:
    query = select(*_COLUMNS).where(*visible(scope), participants.c.id == participant_id)
    return row_or_not_found(db, query, ParticipantRow, "participant")


def change(db: Connection, scope: Scope, participant_id: str, given: ParticipantChange) -> Row:
    if not _SPAN & given.model_fields_set:
        return _change(db, scope, participant_id, given)
    with settling(db, scope.market):  # its readings settle only within its span
        return _change(db, scope, participant_id, given)


def _change(db: Connection, scope: Scope, participant_id: str, given: ParticipantChange) -> Row:
    values = given.model_dump(exclude_unset=True)
    if _UNDER_MARKET_LOCK & values.keys():
        lock_market(db, scope.market.lock_key)
    before = get(db, scope, participant_id)
    if "bus" in values and given.bus not in markets.buses(db, scope.market):
        raise Invalid.at(("body", "bus"), markets.NO_SUCH_BUS.format(given.bus))
    asked = cast(ParticipantRow, before | values)
    span = _span(scope, asked["active_from"], asked["active_until"], ("body",))
    if {"meter_ids", *_SPAN} & values.keys():
        claim = Tenancy(participant_id, asked["name"], asked["meter_ids"], *span)
        membership.require_own_meters(db, scope, [(("body",), claim)])
        values |= {"active_from": span.start, "active_until": span.end}
    if "oidc_subject" in values:
        subjects.require_free(db, {("body",): given.oidc_subject}, participant_id)
        recheck_streams(db, scope.market.id)
    after = store_change(db, participant_id, values) if values else before
    if differences := audit.differences(before, after):
        audit.record(db, scope.caller, scope.market.id, "participant.changed", [participant_id], differences)
    if _SPAN & differences.keys():
        membership.follow_change(
            db, scope, participant_id, Span(before["active_from"], before["active_until"]), span
        )
    return after


def remove(db: Connection, scope: Scope, participant_id: str) -> Row:
    with settling(db, scope.market):  # readings, or a clearing, may be about to refer to it
        lock_market(db, scope.market.lock_key)
        participant = get(db, scope, participant_id)
        membership.remove(db, scope, participant_id, participant["name"])
    recheck_streams(db, scope.market.id)
    return participant


def store_change(db: Connection, participant_id: str, values: Row) -> Row:
    statement = update(participants).where(participants.c.id == participant_id).values(**values)
    return row_or_not_found(db, statement.returning(*_COLUMNS), dict, "participant")
