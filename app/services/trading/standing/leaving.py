"""Ending what a participant has standing when it leaves."""

from datetime import datetime

from sqlalchemy import Connection, false, or_, select

from app.services.common.scope import Scope
from app.services.trading.standing import changes, contracts, stored
from app.services.trading.standing.changes import CONTRACTS, FLEXIBLE, ORDERS


def end_all(db: Connection, scope: Scope, participant_id: str, until: datetime) -> None:
    """What would run on past `until` ends then, and what would start after it is cancelled."""
    moment = changes.lock(db, scope.market)
    for kind in (ORDERS, FLEXIBLE, CONTRACTS):
        columns, end = kind.table.c, kind.end(kind.table.c)
        own = (
            contracts.with_party(participant_id)
            if kind is CONTRACTS
            else [columns.participant_id == participant_id]
        )
        query = select(columns.id, columns.start, columns.get("repeat_daily", false())).where(
            kind.is_open(scope.market), *own, or_(end.is_(None), end > until)
        )
        for subject_id, start, repeats in db.execute(query.order_by(columns.id)).all():
            if start >= until:
                stored.cancel(db, scope, moment, kind, subject_id)
            else:
                stored.amend(
                    db, scope, moment, kind, subject_id, {"repeat_until" if repeats else "end": until}
                )
            if kind is CONTRACTS:
                contracts.announce(db, scope, "cancelled" if start >= until else "changed", [subject_id])
