"""Staff."""

from typing import Annotated

from fastapi import Query, Response

from app.api.calls import Call
from app.api.routing import Routes
from app.schemas.people import NewStaff, Staff, StaffChange, StaffQuery, StaffWithKey
from app.services.access import staff

routes = Routes("Staff", "/v1/staff")


@routes.add("POST", StaffWithKey, status=201, operator=True, role="admin", errors=[409])
def create_staff(call: Call, new: NewStaff) -> Response:
    """Add a member of staff.

    The reply holds its `api_key`, this once. A `viewer` reads. `metering` also puts readings, baselines and
    forecasts. An `operator` does everything within a market. An `admin` also adds staff, networks and
    markets.
    """
    return call.write(lambda db: staff.create(db, call.identity.caller, new), 201, holds_keys=True)


@routes.add_list("", Staff, operator=True, role="admin")
def list_staff(call: Call, query: Annotated[StaffQuery, Query()]) -> Response:
    """List staff.

    An admin of some markets sees only those who have no other market.
    """
    return call.list(lambda _: staff.listing(call.identity.caller, query), query, Staff)


@routes.add("GET /{staff_id}", Staff, operator=True, role="admin")
def get_staff(call: Call, staff_id: str) -> Response:
    """Read a member of staff."""
    return call.read(lambda db: staff.get(db, call.identity.caller, staff_id))


@routes.add("PATCH /{staff_id}", Staff, operator=True, role="admin", errors=[409])
def change_staff(call: Call, staff_id: str, change: StaffChange) -> Response:
    """Change a member's name, role, markets or subject.

    It applies from the next request.
    """
    return call.write(lambda db: staff.change(db, call.identity.caller, staff_id, change))


@routes.add("DELETE /{staff_id}", Staff, operator=True, role="admin")
def end_staff(call: Call, staff_id: str) -> Response:
    """End a member's access.

    Its key and its tokens stop working at once, and the invitations that it has left open are withdrawn. The
    audit trail keeps its name.
    """
    return call.write(lambda db: staff.end(db, call.identity.caller, staff_id))


@routes.add("POST /{staff_id}/key", StaffWithKey, status=201, operator=True, role="admin", errors=[409])
def rotate_staff_key(call: Call, staff_id: str) -> Response:
    """Give a member of staff a new key.

    The old one stops working at once.
    """
    return call.write(lambda db: staff.rotate_key(db, call.identity.caller, staff_id), 201, holds_keys=True)


@routes.add("DELETE /{staff_id}/key", Staff, operator=True, role="admin", errors=[409])
def revoke_staff_key(call: Call, staff_id: str) -> Response:
    """Revoke a member's key.

    With an `oidc_subject`, it can still use single sign-on.
    """
    return call.write(lambda db: staff.revoke_key(db, call.identity.caller, staff_id))
