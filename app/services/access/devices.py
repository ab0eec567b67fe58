"""A participant's devices. Each has a key of its own, which it got for an invitation."""

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select

from app.db.ids import new_id
from app.db.schema.markets import participants
from app.db.schema.people import devices, invitations
from app.schemas.people import Device
from app.services.access import keys
from app.services.common import audit
from app.services.common.errors import NotFound, TooMany
from app.services.common.paging import Keyset, Listing
from app.services.common.rows import Row, columns_for, row_of, row_or_not_found
from app.services.common.scope import Caller, Scope

MOST_DEVICES = 50

_COLUMNS = columns_for(Device, devices)


def require_participant(db: Connection, scope: Scope, participant_id: str, *, lock: bool = False) -> None:
    """With the lock, no invitation is made or spent while the participant's devices are being signed out."""
    query = select(participants.c.id).filter_by(id=participant_id, market_id=scope.market.id)
    is_own = scope.caller.participant_id in (None, participant_id)
    if not (is_own and db.scalar(query.with_for_update(key_share=True) if lock else query)):
        raise NotFound("There is no such participant.")


def sign_in(db: Connection, owner: Caller, name: str, invitation_id: str) -> Row:
    """The caller has locked the participant."""
    own = devices.c.participant_id == owner.participant_id
    if db.execute(select(func.count()).where(own)).scalar_one() >= MOST_DEVICES:
        detail = (
            f"A participant may have {MOST_DEVICES} devices. Sign one out, and use this invitation again."
        )
        raise TooMany(detail, code="too_many_devices")
    device_id, key = new_id(), keys.new_key(keys.DEVICE)
    values = {"id": device_id, "participant_id": owner.name, "name": name, "key_hash": keys.hash_key(key)}
    made: Row = row_of(db, insert(devices).values(values).returning(*_COLUMNS), dict)
    subjects = [owner.name, device_id, invitation_id]
    audit.record(db, owner, owner.market_id, "device.signed_in", subjects, {"name": name})
    return {**made, "market_id": owner.market_id, "api_key": key}


def listing(db: Connection, scope: Scope, participant_id: str) -> Listing:
    require_participant(db, scope, participant_id)
    return Keyset(select(*_COLUMNS).where(devices.c.participant_id == participant_id), [devices.c.id])


def get(db: Connection, scope: Scope, participant_id: str, device_id: str) -> Row:
    require_participant(db, scope, participant_id)
    return row_or_not_found(db, select(*_COLUMNS).where(_one(participant_id, device_id)), dict, "device")


def sign_out(db: Connection, scope: Scope, participant_id: str, device_id: str) -> Row:
    require_participant(db, scope, participant_id, lock=True)
    statement = delete(devices).where(_one(participant_id, device_id)).returning(*_COLUMNS)
    ended: Row = row_or_not_found(db, statement, dict, "device")
    details = {"name": ended["name"]}
    audit.record(db, scope.caller, scope.market.id, "device.signed_out", [participant_id, device_id], details)
    keys.cut_off(db, device_id, scope.market.id)
    return ended


def sign_all_out(db: Connection, scope: Scope, participant_id: str) -> Row:
    require_participant(db, scope, participant_id, lock=True)
    actions = {"invitation.withdrawn": invitations, "device.signed_out": devices}
    for action, table in actions.items():
        ended = db.scalars(delete(table).filter_by(participant_id=participant_id).returning(table.c.id)).all()
        if ended:
            audit.record(db, scope.caller, scope.market.id, action, [participant_id, *ended])
    keys.recheck_streams(db, scope.market.id)
    return {"signed_out": len(ended)}


def _one(participant_id: str, device_id: str) -> ColumnElement[bool]:
    return (devices.c.participant_id == participant_id) & (devices.c.id == device_id)
