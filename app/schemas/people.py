"""Staff, invitations and devices."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, StringConstraints

from app.schemas.common import Paging
from app.schemas.fields import Change, Id, Input, Instant, Name, Reference, example

# Each role may do all that the ones before it may.
StaffRole = Literal["viewer", "metering", "operator", "admin"]
MOST_MARKET_IDS = 1000

Subject = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=255, pattern=r"^[^\x00]*$")
]
SUBJECT = "The `sub` of the OpenID Connect provider's tokens for this person."
SHOWN_ONCE = "Shown this once. Only its hash is stored."


class _Access(Input):
    market_ids: Annotated[list[Reference], Field(max_length=MOST_MARKET_IDS)] | None = Field(
        None, description="The markets that it may see. Null: all, including later ones."
    )
    oidc_subject: Subject | None = Field(None, description=SUBJECT)


class NewStaff(_Access):
    model_config = example(name="Metering desk", role="metering")

    name: Name
    role: StaffRole


class StaffChange(Change, _Access):
    """Only the fields that are given change."""

    model_config = example(role="operator")

    name: Name = Field(default_factory=str)
    role: StaffRole = "viewer"


class StaffQuery(Paging):
    include_ended: bool = Field(False, description="Also those whose access has ended.")


class Staff(BaseModel):
    id: Id
    name: str
    role: StaffRole
    market_ids: list[Id] | None = Field(description="Null: all markets.")
    oidc_subject: str | None
    key_active: bool
    created_at: Instant
    ended_at: Instant | None


class StaffWithKey(Staff):
    api_key: str = Field(description=SHOWN_ONCE)


class Invitation(BaseModel):
    id: Id
    participant_id: Id
    created_at: Instant
    expires_at: Instant


class InvitationWithToken(Invitation):
    token: str = Field(description=SHOWN_ONCE)
    url: str = Field(description="Opens the console. The token is after the `#`, which browsers do not send.")
    qr_svg: str = Field(description="The `url` as a QR code: an SVG document.")


class NewSession(Input):
    model_config = example(token="gci_the-token-of-an-invitation", name="Kitchen tablet")

    token: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
    name: Name | None = Field(None, description="What the list of devices calls this one.")


class Device(BaseModel):
    id: Id
    participant_id: Id
    name: str
    created_at: Instant
    last_seen_at: Instant = Field(description="Its latest request, to within five minutes.")


class Session(Device):
    market_id: Id
    api_key: str = Field(description=SHOWN_ONCE)


class SignedOut(BaseModel):
    signed_out: int = Field(description="The number of devices.")
