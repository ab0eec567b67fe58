"""Participants and their keys."""

from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, select, update

from app.db.bulk import copy_rows
from app.db.ids import new_ids
from app.db.locks import lock_market
from app.db.tables import participants
from app.schemas.participants import NewParticipant, ParticipantChange
from app.services import audit, markets
from app.services.batch import Batch
from app.services.errors import Invalid
from app.services.keys import hash_key, new_participant_key
from app.services.paging import Keyset, equal_where_given, row_or_not_found, rows_of
from app.services.scope import Caller, Market, Row, Scope

_COLUMNS = [
    *participants.c["id", "market_id", "name", "bus", "max_generation_kw", "max_load_kw"],
    participants.c.key_hash.is_not(None).label("key_active"),
    participants.c.created_at,
]


def create(db: Connection, scope: Scope, batch: Batch[NewParticipant]) -> list[Row]:
    buses = markets.buses(db, scope.market)
    for index, new in enumerate(batch.items):
        if new.bus not in buses:
            batch.reject(index, "bus", markets.NO_SUCH_BUS.format(new.bus))
    batch.raise_faults()
    if not batch.items:
        return []
    ids = new_ids(len(batch.items))
    keys = [new_participant_key() for _ in ids]
    rows = [
        {"id": new_id, "market_id": scope.market.id, **vars(new), "key_hash": rf"\x{hash_key(key).hex()}"}
        for new_id, new, key in zip(ids, batch.items, keys, strict=True)
    ]
    copy_rows(db, participants, rows)
    audit.record(db, scope.caller, scope.market.id, "participant.created", ids)
    made = select(*_COLUMNS).where(*visible(scope), participants.c.id.between(ids[0], ids[-1]))
    by_id = {row["id"]: row for row in rows_of(db, made)}
    return [by_id[new_id] | {"api_key": key} for new_id, key in zip(ids, keys, strict=True)]


def visible(scope: Scope) -> list[ColumnElement[bool]]:
    return equal_where_given(participants, market_id=scope.market.id, id=scope.caller.participant_id)


def listing(scope: Scope) -> Keyset:
    return Keyset(select(*_COLUMNS).where(*visible(scope)), [participants.c.id])


def get(db: Connection, scope: Scope, participant_id: str) -> Row:
    query = select(*_COLUMNS).where(*visible(scope), participants.c.id == participant_id)
    return row_or_not_found(db, query, "participant")


def whoami(db: Connection, caller: Caller, now: datetime) -> Row:
    me = {"participant_id": caller.participant_id, "market_id": caller.market_id}
    if not (caller.participant_id and caller.market_id):
        return {"role": "operator", **me, "participant": None, "market": None}
    market = Market.load(db, caller.market_id)
    participant = get(db, Scope(caller, market, now), caller.participant_id)
    return {"role": "participant", **me, "participant": participant, "market": markets.present(market, now)}


def change(db: Connection, scope: Scope, participant_id: str, given: ParticipantChange) -> Row:
    values = given.model_dump(exclude_unset=True)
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
    return _set_key(db, scope, participant_id, hash_key(key), "participant.key_rotated") | {"api_key": key}


def revoke_key(db: Connection, scope: Scope, participant_id: str) -> Row:
    return _set_key(db, scope, participant_id, None, "participant.key_revoked")


def _set_key(db: Connection, scope: Scope, participant_id: str, key_hash: bytes | None, action: str) -> Row:
    get(db, scope, participant_id)
    audit.record(db, scope.caller, scope.market.id, action, [participant_id])
    return _update(db, participant_id, {"key_hash": key_hash})


def _update(db: Connection, participant_id: str, values: dict[str, Any]) -> Row:
    statement = update(participants).where(participants.c.id == participant_id).values(values)
    return rows_of(db, statement.returning(*_COLUMNS))[0]
