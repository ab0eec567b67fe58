"""A participant's key: rotating it, revoking it, and finding out whose it is."""

from datetime import datetime

from sqlalchemy import Connection

from app.services.access.keys import hash_key, new_participant_key
from app.services.common import audit
from app.services.common.market import Market
from app.services.common.rows import Row
from app.services.common.scope import Caller, Scope
from app.services.setup import markets
from app.services.setup.participants import get, store_change


def whoami(db: Connection, caller: Caller, now: datetime) -> Row:
    me = {"participant_id": caller.participant_id, "market_id": caller.market_id}
    if not (caller.participant_id and caller.market_id):
        return {"role": "operator", **me, "participant": None, "market": None}
    market = Market.load(db, caller.market_id)
    participant = get(db, Scope(caller, market, now), caller.participant_id)
    return {
        "role": "participant",
        **me,
        "participant": participant,
        "market": markets.present(db, market, now),
    }


def rotate_key(db: Connection, scope: Scope, participant_id: str) -> Row:
    key = new_participant_key()
    return {**_set_key(db, scope, participant_id, hash_key(key), "participant.key_rotated"), "api_key": key}


def revoke_key(db: Connection, scope: Scope, participant_id: str) -> Row:
    return _set_key(db, scope, participant_id, None, "participant.key_revoked")


def _set_key(db: Connection, scope: Scope, participant_id: str, key_hash: bytes | None, action: str) -> Row:
    get(db, scope, participant_id)
    audit.record(db, scope.caller, scope.market.id, action, [participant_id])
    return store_change(db, participant_id, {"key_hash": key_hash})
