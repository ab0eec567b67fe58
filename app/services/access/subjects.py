"""A subject of single sign-on names one member of staff or one participant, never two."""

from collections.abc import Mapping

from sqlalchemy import Connection, Text, any_, func, literal, select, union_all
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.schema.markets import participants
from app.db.schema.people import staff
from app.services.common.errors import Conflict, Fault, Location

_LOCK = 0x6772_6964_7375_6221  # no index can span the two tables


def require_free(db: Connection, claims: Mapping[Location, str | None], own_id: str | None = None) -> None:
    """`claims` has the place of each object in the request, and its `oidc_subject`."""
    if not (wanted := {place: subject for place, subject in claims.items() if subject}):
        return
    db.execute(select(func.pg_advisory_xact_lock(_LOCK)))
    listed = any_(literal(list(wanted.values()), ARRAY(Text)))
    holders = (
        select(one.c.id, one.c.oidc_subject).where(one.c.oidc_subject == listed)
        for one in (staff, participants)
    )
    taken = {row.oidc_subject for row in db.execute(union_all(*holders)) if row.id != own_id}
    faults = []
    for place, subject in wanted.items():
        if subject in taken:
            faults.append(Fault((*place, "oidc_subject"), "already signs somebody else in", "subject_in_use"))
        taken.add(subject)
    if faults:
        raise Conflict.of(faults)
