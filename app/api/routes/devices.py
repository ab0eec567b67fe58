"""Invitations, and the devices that they sign in."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.api import openapi
from app.api.bodies import BoundedRequest
from app.api.calls import Call
from app.api.keyless import KeylessRoute
from app.api.retries import idempotency_key_of, respond, write_once
from app.api.routing import Routes
from app.api.runtime import Runtime
from app.schemas.common import Paging
from app.schemas.people import Device, Invitation, InvitationWithToken, NewSession, Session, SignedOut
from app.services.access import devices, invitations
from app.services.access.idempotency import Attempt
from app.services.access.keys import hash_key

routes = Routes("Devices", "/v1/markets/{market_id}/participants/{participant_id}")


@routes.add("POST /invitation", InvitationWithToken, status=201, errors=[409])
def create_invitation(call: Call, participant_id: str) -> Response:
    """Invite a participant's device.

    Send the household the `url`, or show it the QR code. It is good once, and for 7 days. Merely opening it
    does not use it up.
    """
    console_url = call.runtime.settings.public_url or str(call.request.base_url)
    return call.write(
        lambda db: invitations.create(db, call.scope, participant_id, console_url), 201, holds_keys=True
    )


@routes.add_list("/invitations", Invitation)
def list_invitations(call: Call, participant_id: str, paging: Annotated[Paging, Query()]) -> Response:
    """List a participant's open invitations."""
    return call.list(lambda db: invitations.listing(db, call.scope, participant_id), paging, Invitation)


@routes.add("DELETE /invitations/{invitation_id}", Invitation)
def withdraw_invitation(call: Call, participant_id: str, invitation_id: str) -> Response:
    """Withdraw an invitation."""
    return call.write(lambda db: invitations.withdraw(db, call.scope, participant_id, invitation_id))


def create_session(request: Request, new: NewSession) -> Response:
    """The reply holds the device's own `api_key`, this once. It acts as the participant until the device is
    signed out.

    **Key:** none.
    """
    assert isinstance(request, BoundedRequest)
    given, invited = idempotency_key_of(request), f"invitation {hash_key(new.token).hex()}"
    attempt = Attempt(invited, new.token, given, request.fingerprint()) if given else None
    database = Runtime.of(request).database
    reply = write_once(database, attempt, lambda db: invitations.spend(db, new), 201, holds_keys=True)
    return respond(request, reply)


routes.router.add_api_route(
    "/v1/sessions",
    create_session,
    methods=["POST"],
    status_code=201,
    response_model=Session,
    operation_id="create_session",
    summary="Sign a device in with an invitation's token",
    responses=openapi.error_replies([401, 408, 409, 413, 415, 422, 429, 503]),
    openapi_extra={"parameters": [openapi.IDEMPOTENCY_KEY]},
    route_class_override=KeylessRoute,
)


@routes.add_list("/devices", Device)
def list_devices(call: Call, participant_id: str, paging: Annotated[Paging, Query()]) -> Response:
    """List a participant's devices."""
    return call.list(lambda db: devices.listing(db, call.scope, participant_id), paging, Device)


@routes.add("GET /devices/{device_id}", Device)
def get_device(call: Call, participant_id: str, device_id: str) -> Response:
    """Read a device."""
    return call.read(lambda db: devices.get(db, call.scope, participant_id, device_id))


@routes.add("DELETE /devices/{device_id}", Device)
def sign_device_out(call: Call, participant_id: str, device_id: str) -> Response:
    """Sign a device out.

    Its key stops working at once, and the invitations that it has left open are withdrawn.
    """
    return call.write(lambda db: devices.sign_out(db, call.scope, participant_id, device_id))


@routes.add("DELETE /devices", SignedOut)
def sign_all_devices_out(call: Call, participant_id: str) -> Response:
    """Sign all of a participant's devices out.

    Its open invitations are withdrawn too. Its own `api_key` stays as it is.
    """
    return call.write(lambda db: devices.sign_all_out(db, call.scope, participant_id))
