"""Participants and their keys."""

from datetime import datetime

from sqlalchemy import ColumnElement, Connection, insert, select, update

from app.db.ids import new_ids
from app.db.locks import lock_market
from app.db.schema.markets import participants
from app.schemas.participants import NewParticipant, Participant, ParticipantChange
from app.services.access.keys import hash_key, new_participant_key
from app.services.common import audit
from app.services.common.batch import Batch
from app.services.common.errors import Invalid, Location
from app.services.common.market import Market
from app.services.common.paging import Keyset, Listing
from app.services.common.ranges import at_field
from app.services.common.rows import Row, columns_for, equal_where_given, row_of, row_or_not_found, rows_of
from app.services.common.scope import Caller, Scope
from app.services.setup import markets

_HAS_KEY = participants.c.key_hash.is_not(None)
_COLUMNS = columns_for(Participant, participants, key_active=_HAS_KEY)


def create(db: Connection, scope: Scope, batch: Batch[NewParticipant]) -> list[Row]:
    buses = markets.buses(db, scope.market)
    for index, new in enumerate(batch.items):
        if new.bus not in buses:
            batch.reject(index, "bus", markets.NO_SUCH_BUS.format(new.bus))
    spans = [_span(scope, vars(new), batch.locate(index)) for index, new in enumerate(batch.items)]
    batch.raise_faults()
    if not batch.items:
        return []
    ids = new_ids(len(batch.items))
    keys = [new_participant_key() for _ in ids]
    rows = [
        {"id": new_id, "market_id": scope.market.id, **vars(new), **span, "key_hash": hash_key(key)}
        for new_id, new, span, key in zip(ids, batch.items, spans, keys, strict=True)
    ]
    db.execute(insert(participants), rows)
    audit.record(db, scope.caller, scope.market.id, "participant.created", ids)
    made = select(*_COLUMNS).where(*visible(scope), participants.c.id.between(ids[0], ids[-1]))
    by_id = {row["id"]: row for row in rows_of(db, made, dict)}
    return [by_id[new_id] | {"api_key": key} for new_id, key in zip(ids, keys, strict=True)]


def _span(scope: Scope, given: Row, place: Location) -> Row:
    return {
        name: at_field((*place, name), scope.market.calendar.block_start, given[name])
        for name in ("active_from", "active_until")
        if given.get(name)
    }


def visible(scope: Scope) -> list[ColumnElement[bool]]:
    return equal_where_given(participants, market_id=scope.market.id, id=scope.caller.participant_id)


def listing(scope: Scope) -> Listing:
    return Keyset(select(*_COLUMNS).where(*visible(scope)), [participants.c.id])


def get(db: Connection, scope: Scope, participant_id: str) -> Row:
    query = select(*_COLUMNS).where(*visible(scope), participants.c.id == participant_id)
    return row_or_not_found(db, query, dict, "participant")


def whoami(db: Connection, caller: Caller, now: datetime) -> Row:
    me = {"participant_id": caller.participant_id, "market_id": caller.market_id}
    if not (caller.participant_id and caller.market_id):
        return {"role": "operator", **me, "participant": None, "market": None}
    market = Market.load(db, caller.market_id)
    participant = get(db, Scope(caller, market, now), caller.participant_id)
    return {"role": "participant", **me, "participant": participant, "market": markets.present(market, now)}


def change(db: Connection, scope: Scope, participant_id: str, given: ParticipantChange) -> Row:
    values = given.model_dump(exclude_unset=True)
    values |= _span(scope, values, ("body",))
    if "bus" in values:
        lock_market(db, scope.market.lock_key)  # a clearing must find it at one bus throughout
    before = get(db, scope, participant_id)
    if "bus" in values and given.bus not in markets.buses(db, scope.market):
        raise Invalid.at(("body", "bus"), markets.NO_SUCH_BUS.format(given.bus))
    after = _update(db, participant_id, values) if values else before
    if differences := audit.differences(before, after):
        audit.record(db, scope.caller, scope.market.id, "participant.changed", [participant_id], differences)
    return after


def rotate_key(db: Connection, scope: Scope, participant_id: str) -> Row:
    key = new_participant_key()
    return {**_set_key(db, scope, participant_id, hash_key(key), "participant.key_rotated"), "api_key": key}


def revoke_key(db: Connection, scope: Scope, participant_id: str) -> Row:
    return _set_key(db, scope, participant_id, None, "participant.key_revoked")


def _set_key(db: Connection, scope: Scope, participant_id: str, key_hash: bytes | None, action: str) -> Row:
    get(db, scope, participant_id)
    audit.record(db, scope.caller, scope.market.id, action, [participant_id])
    return _update(db, participant_id, {"key_hash": key_hash})


def _update(db: Connection, participant_id: str, values: Row) -> Row:
    statement = update(participants).where(participants.c.id == participant_id).values(**values)
    return row_of(db, statement.returning(*_COLUMNS), dict)
