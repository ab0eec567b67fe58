"""Who may use a route. A route that says nothing gets the stricter reading."""

from dataclasses import dataclass

from app.schemas.people import StaffRole
from app.services.common.errors import Forbidden
from app.services.common.scope import Caller


@dataclass(frozen=True)
class Audience:
    role: StaffRole  # the lowest
    participants: bool
    needs_all_markets: bool = False

    @classmethod
    def of(cls, method: str, in_market: bool, role: StaffRole | None, participants: bool) -> "Audience":
        """Outside a market, a route that names its role promises to keep to the caller's markets."""
        if role:
            return cls(role, participants)
        if in_market:
            return cls("viewer" if method == "GET" else "operator", participants)
        return cls("admin", participants, needs_all_markets=True)

    def require(self, caller: Caller) -> None:
        if caller.participant_id:
            if not self.participants:
                raise Forbidden("This needs the operator's key, or a staff member's.", code="operator_only")
        elif not caller.may(self.role):
            detail = f"This needs the role `{self.role}`, and yours is `{caller.role}`."
            raise Forbidden(detail, code="role_too_low")
        elif self.needs_all_markets and caller.market_ids is not None:
            raise Forbidden("This covers all markets, and you have only some.")

    @property
    def refuses_some(self) -> bool:
        return self != Audience("viewer", participants=True)

    def __str__(self) -> str:
        role = {"viewer": "any role", "admin": "the role `admin`"}.get(
            self.role, f"the role `{self.role}` or higher"
        )
        markets = " and all markets" if self.needs_all_markets else ""
        own = ", or a participant's for what is its own" if self.participants else ""
        return f"**Key:** the operator's, or a staff member's with {role}{markets}{own}."
