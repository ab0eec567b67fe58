"""Participants and their keys."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes, batch_of
from app.schemas.common import CsvOptions, Paging
from app.schemas.participants import Me, NewParticipant, Participant, ParticipantChange, ParticipantWithKey
from app.services.common.batch import Batch
from app.services.setup import participant_keys, participants

routes = Routes("Participants", "/v1")
_ALL = "/markets/{market_id}/participants"
_ONE = _ALL + "/{participant_id}"


@routes.add("GET /me", Me, role="viewer")
def get_me(call: Call) -> Response:
    """Find out whose key this is, its role and its markets."""
    return call.read(lambda db: participant_keys.whoami(db, call.identity.caller, call.identity.now))


@routes.add(f"POST {_ALL}", ParticipantWithKey, status=201, operator=True, errors=[409])
def create_participant(call: Call, new: NewParticipant) -> Response:
    """Add a participant.

    The reply holds its `api_key`, this once. Several participants may share a bus.
    """
    return call.write(
        lambda db: participants.create(db, call.scope, Batch.of_one(new))[0], 201, holds_keys=True
    )


@routes.add(
    f"POST {_ALL}/batch",
    batch_of(ParticipantWithKey),
    status=201,
    operator=True,
    errors=[409],
    items=NewParticipant,
)
def create_participants(call: Call, options: Annotated[CsvOptions, Query()]) -> Response:
    """Add many participants."""
    batch = call.batch(NewParticipant, options)
    return call.write(lambda db: {"items": participants.create(db, call.scope, batch)}, 201, holds_keys=True)


@routes.add_list(_ALL, Participant)
def list_participants(call: Call, paging: Annotated[Paging, Query()]) -> Response:
    """List participants."""
    return call.list(lambda _: participants.listing(call.scope), paging, Participant)


@routes.add(f"GET {_ONE}", Participant)
def get_participant(call: Call, participant_id: str) -> Response:
    """Read a participant."""
    return call.read(lambda db: participants.get(db, call.scope, participant_id))


@routes.add(f"PATCH {_ONE}", Participant, operator=True, errors=[409])
def change_participant(call: Call, participant_id: str, change: ParticipantChange) -> Response:
    """Change a participant, or let it leave.

    A new bus or phase applies to blocks that are not yet cleared. A lower cap leaves its present orders as
    they are. Setting `active_until` cancels its orders and contracts from then on.
    """
    return call.write(lambda db: participants.change(db, call.scope, participant_id, change))


@routes.add(f"DELETE {_ONE}", Participant, operator=True, errors=[409])
def remove_participant(call: Call, participant_id: str) -> Response:
    """Remove a participant that was added by mistake.

    One that has an order, a reading or anything else on record stays. Set its `active_until` instead.
    """
    return call.write(lambda db: participants.remove(db, call.scope, participant_id))


@routes.add(f"POST {_ONE}/key", ParticipantWithKey, status=201, errors=[409])
def rotate_key(call: Call, participant_id: str) -> Response:
    """Give a participant a new key.

    The old one stops working at once. Its devices stay signed in, and cannot do this themselves.
    """
    return call.write(
        lambda db: participant_keys.rotate_key(db, call.scope, participant_id), 201, holds_keys=True
    )


@routes.add(f"DELETE {_ONE}/key", Participant)
def revoke_key(call: Call, participant_id: str) -> Response:
    """Revoke a participant's key.

    Its orders stay, and its devices stay signed in. The operator can give it a new key later.
    """
    return call.write(lambda db: participant_keys.revoke_key(db, call.scope, participant_id))
