"""Invitations: a link that is good once, and gives a participant's device its key."""

from datetime import timedelta

import segno
from sqlalchemy import Connection, delete, func, insert, select

from app.db.ids import new_id
from app.db.schema.markets import participants
from app.db.schema.people import invitations
from app.schemas.people import Invitation, NewSession
from app.services.access import devices, keys
from app.services.common import audit
from app.services.common.errors import TooMany, Unauthenticated
from app.services.common.paging import Keyset, Listing
from app.services.common.rows import Query, Row, columns_for, row_of, row_or_not_found
from app.services.common.scope import Caller, Scope

GOOD_FOR = timedelta(days=7)
MOST_OPEN = 20

_COLUMNS = columns_for(Invitation, invitations)
_IS_OPEN = invitations.c.expires_at > func.now()


def create(db: Connection, scope: Scope, participant_id: str, console_url: str) -> Row:
    devices.require_participant(db, scope, participant_id, lock=True)
    if scope.caller.device_id:
        devices.get(db, scope, participant_id, scope.caller.device_id)  # it may just have been signed out
    _make_room(db, participant_id)
    invitation_id, token = new_id(), keys.new_key(keys.INVITATION)
    statement = insert(invitations).values(
        id=invitation_id,
        participant_id=participant_id,
        token_hash=keys.hash_key(token),
        made_by=scope.caller.device_id or scope.caller.name,
        expires_at=func.now() + GOOD_FOR,
    )
    made: Row = row_of(db, statement.returning(*_COLUMNS), dict)
    audit.record(db, scope.caller, scope.market.id, "invitation.created", [participant_id, invitation_id])
    url = f"{console_url.rstrip('/')}/#/join/{token}"
    return {**made, "token": token, "url": url, "qr_svg": _qr_svg(url)}


def listing(db: Connection, scope: Scope, participant_id: str) -> Listing:
    devices.require_participant(db, scope, participant_id)
    return Keyset(_open(participant_id), [invitations.c.id])


def withdraw(db: Connection, scope: Scope, participant_id: str, invitation_id: str) -> Row:
    devices.require_participant(db, scope, participant_id)
    statement = delete(invitations).filter_by(participant_id=participant_id, id=invitation_id)
    withdrawn: Row = row_or_not_found(db, statement.returning(*_COLUMNS), dict, "invitation")
    audit.record(db, scope.caller, scope.market.id, "invitation.withdrawn", [participant_id, invitation_id])
    return withdrawn


def spend(db: Connection, new: NewSession) -> Row:
    this_one = (invitations.c.token_hash == keys.hash_key(new.token)) & _IS_OPEN
    invited = select(participants.c.id, participants.c.market_id).join(invitations).where(this_one)
    owner = db.execute(invited.with_for_update(of=participants, key_share=True)).one_or_none()
    invitation_id = owner and db.scalar(delete(invitations).where(this_one).returning(invitations.c.id))
    if not (owner and invitation_id):
        raise Unauthenticated(
            "This invitation has been used, has expired or was withdrawn. Ask for a new one.",
            code="invitation_invalid",
        )
    return devices.sign_in(db, Caller(owner.id, owner.market_id), new.name or "Device", invitation_id)


def _open(participant_id: str) -> Query:
    return select(*_COLUMNS).where(invitations.c.participant_id == participant_id, _IS_OPEN)


def _make_room(db: Connection, participant_id: str) -> None:
    db.execute(delete(invitations).where(invitations.c.participant_id == participant_id, ~_IS_OPEN))
    if len(db.execute(_open(participant_id)).all()) >= MOST_OPEN:
        detail = f"A participant may have {MOST_OPEN} open invitations. Withdraw one first."
        raise TooMany(detail, code="too_many_invitations")


def _qr_svg(url: str) -> str:
    drawn = segno.make_qr(url, error="m").svg_inline(
        omitsize=True, light="#fff", svgclass=None, lineclass=None
    )
    # With its namespace, it can be saved as a file too.
    return drawn.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
