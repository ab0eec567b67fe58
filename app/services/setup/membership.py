"""When a participant takes part, which meters are its own then, and removing it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from psycopg.errors import ForeignKeyViolation
from sqlalchemy import ColumnElement, Connection, Table, and_, delete, func, not_, select, true
from sqlalchemy.exc import IntegrityError

from app.db.schema.markets import participants
from app.db.schema.orders import contracts, orders
from app.services.common import audit
from app.services.common.errors import Conflict, Fault, Location
from app.services.common.ranges import Span
from app.services.common.scope import Scope
from app.services.settlement import engine
from app.services.trading import cancelling
from app.services.trading.contracts import cancel_where as cancel_contracts
from app.services.trading.standing import leaving


class Tenancy(NamedTuple):
    """A participant's claim on its meters."""

    participant_id: str
    name: str
    meter_ids: Sequence[str]
    active_from: datetime | None
    active_until: datetime | None

    def overlaps(self, other: "Tenancy") -> bool:
        return not (_ends_before(self, other) or _ends_before(other, self))


def _ends_before(first: Tenancy, second: Tenancy) -> bool:
    return bool(first.active_until and second.active_from and first.active_until <= second.active_from)


def require_own_meters(db: Connection, scope: Scope, claims: Sequence[tuple[Location, Tenancy]]) -> None:
    """A meter is one participant's at a time. The caller holds the market's lock."""
    claimants = {claim.participant_id for _, claim in claims}
    stored = select(participants.c.id, *participants.c[Tenancy._fields[1:]]).where(
        participants.c.market_id == scope.market.id, func.cardinality(participants.c.meter_ids) > 0
    )
    others = [(None, Tenancy._make(row)) for row in db.execute(stored) if row.id not in claimants]
    holders: defaultdict[str, list[Tenancy]] = defaultdict(list)
    faults = []
    for place, claim in (*others, *claims):
        for meter_id in claim.meter_ids:
            earlier = holders[meter_id.casefold()]
            if place and (holder := next((one for one in earlier if one.overlaps(claim)), None)):
                message = (
                    f"{meter_id!r} is {holder.name!r}'s meter at that time. To pass it on, set the one's "
                    "`active_until` and the other's `active_from`"
                )
                faults.append(Fault((*place, "meter_ids"), message, "meter_in_use"))
            else:
                earlier.append(claim)
    if faults:
        raise Conflict.of(faults)


def follow_change(db: Connection, scope: Scope, participant_id: str, before: Span, active: Span) -> None:
    """After a change of span. The caller is `settling`, and holds the market's lock."""
    engine.settle_new_span(db, scope.market, participant_id, before, active)
    _cancel_outside(db, scope, participant_id, active)


def _cancel_outside(db: Connection, scope: Scope, participant_id: str, active: Span) -> None:
    def outside(table: Table) -> ColumnElement[bool]:
        return not_(and_(true(), *active.on(table.c.block_start)))

    cancelling.cancel_where(db, scope, orders.c.participant_id == participant_id, outside(orders))
    cancel_contracts(db, scope, participant_id, outside(contracts))
    if active.end:
        leaving.end_all(db, scope, participant_id, active.end)


def remove(db: Connection, scope: Scope, participant_id: str, name: object) -> None:
    try:
        db.execute(delete(participants).where(participants.c.id == participant_id))
    except IntegrityError as error:
        if not isinstance(error.orig, ForeignKeyViolation):
            raise
        records = str(error.orig.diag.table_name).replace("_", " ")
        raise Conflict(
            f"The participant cannot be removed, since it is on record in {records}. "
            "Set its `active_until` instead.",
            code="participant_in_use",
        ) from None
    audit.record(db, scope.caller, scope.market.id, "participant.removed", [participant_id], {"name": name})
