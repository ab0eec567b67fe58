"""A participant's key: rotating it, revoking it, and finding out whose it is."""

from datetime import datetime

from sqlalchemy import Connection

from app.services.access import staff
from app.services.access.keys import cut_off, hash_key, new_participant_key
from app.services.common import audit
from app.services.common.errors import Forbidden
from app.services.common.market import Market
from app.services.common.rows import Row
from app.services.common.scope import Caller, Scope
from app.services.setup import markets
from app.services.setup.participants import get, store_change


def whoami(db: Connection, caller: Caller, now: datetime) -> Row:
    me = {
        "participant_id": caller.participant_id,
        "market_id": caller.market_id,
        "staff_role": None if caller.participant_id else caller.role,
        "market_ids": caller.market_ids,
        "staff": caller.staff_id and staff.get(db, Caller(), caller.staff_id),
        "device_id": caller.device_id,
    }
    if not (caller.participant_id and caller.market_id):
        return {"role": "operator", "participant": None, "market": None, **me}
    market = Market.load(db, caller.market_id)
    participant = get(db, Scope(caller, market, now), caller.participant_id)
    return {
        "role": "participant",
        "participant": participant,
        "market": markets.present(db, market, now),
        **me,
    }


def rotate_key(db: Connection, scope: Scope, participant_id: str) -> Row:
    key = new_participant_key()
    return {**_set_key(db, scope, participant_id, hash_key(key), "participant.key_rotated"), "api_key": key}


def revoke_key(db: Connection, scope: Scope, participant_id: str) -> Row:
    return _set_key(db, scope, participant_id, None, "participant.key_revoked")


def _set_key(db: Connection, scope: Scope, participant_id: str, key_hash: bytes | None, action: str) -> Row:
    get(db, scope, participant_id)
    if scope.caller.device_id:
        # Or a lost phone could make a key that outlasts its being signed out.
        raise Forbidden(
            "A device cannot change the participant's own key. Use that key, or ask the operator."
        )
    changed = store_change(db, participant_id, {"key_hash": key_hash})
    audit.record(db, scope.caller, scope.market.id, action, [participant_id])
    cut_off(db, participant_id, scope.market.id)
    return changed
