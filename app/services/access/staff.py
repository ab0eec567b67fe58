"""Members of staff. An admin of some markets sees, and can make, only staff within those markets."""

from typing import TypedDict

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from app.db.ids import as_id, new_id
from app.db.schema.markets import markets, participants
from app.db.schema.people import invitations, staff
from app.schemas.people import NewStaff, Staff, StaffChange, StaffQuery, StaffRole
from app.services.access import keys, subjects
from app.services.common import audit
from app.services.common.errors import Conflict, Fault, Forbidden, Invalid
from app.services.common.paging import Keyset, Listing
from app.services.common.rows import Row, columns_for, row_of, row_or_not_found
from app.services.common.scope import Caller

_COLUMNS = columns_for(Staff, staff, key_active=staff.c.key_hash.is_not(None))


class _StaffRow(TypedDict):
    role: StaffRole
    market_ids: list[str] | None
    ended_at: object


def create(db: Connection, caller: Caller, new: NewStaff) -> Row:
    values = new.model_dump() | {"market_ids": _grantable(db, caller, new.market_ids)}
    subjects.require_free(db, {("body",): new.oidc_subject})
    staff_id, key = new_id(), keys.new_key(keys.STAFF)
    stored = values | {"id": staff_id, "key_hash": keys.hash_key(key)}
    made: Row = row_of(db, insert(staff).values(stored).returning(*_COLUMNS), dict)
    audit.record(db, caller, None, "staff.created", [staff_id], values)
    return {**made, "api_key": key}


def listing(caller: Caller, query: StaffQuery) -> Listing:
    rows = select(*_COLUMNS).where(*_within_reach(caller))
    return Keyset(rows if query.include_ended else rows.where(staff.c.ended_at.is_(None)), [staff.c.id])


def get(db: Connection, caller: Caller, staff_id: str, *, lock: bool = False) -> _StaffRow:
    query = select(*_COLUMNS).where(staff.c.id == staff_id, *_within_reach(caller))
    return row_or_not_found(db, query.with_for_update() if lock else query, _StaffRow, "member of staff")


def change(db: Connection, caller: Caller, staff_id: str, given: StaffChange) -> Row:
    before, values = _current(db, caller, staff_id), given.model_dump(exclude_unset=True)
    if "market_ids" in values:
        values["market_ids"] = _grantable(db, caller, given.market_ids)
    subjects.require_free(db, {("body",): given.oidc_subject}, staff_id)
    if not (differences := audit.differences(before, values)):
        return before
    audit.record(db, caller, None, "staff.changed", [staff_id], differences)
    after = _store(db, staff_id, values)
    _withdraw_beyond_reach(
        db, Caller(staff_id=staff_id, role=after["role"], staff_market_ids=after["market_ids"])
    )
    keys.recheck_streams(db)
    return after


def _withdraw_beyond_reach(db: Connection, member: Caller) -> None:
    """The member has seen its invitations' tokens, which would let it into what it has just lost."""
    beyond = delete(invitations).where(invitations.c.made_by == member.staff_id)
    if not member.may("operator"):
        db.execute(beyond)
    elif member.market_ids is not None:
        elsewhere = select(participants.c.id).where(participants.c.market_id.not_in(member.market_ids))
        db.execute(beyond.where(invitations.c.participant_id.in_(elsewhere)))


def end(db: Connection, caller: Caller, staff_id: str) -> Row:
    if (before := get(db, caller, staff_id, lock=True))["ended_at"]:
        return before
    return _end_key(
        db, caller, staff_id, "staff.ended", key_hash=None, oidc_subject=None, ended_at=func.now()
    )


def rotate_key(db: Connection, caller: Caller, staff_id: str) -> Row:
    _current(db, caller, staff_id)
    key = keys.new_key(keys.STAFF)
    return {
        **_end_key(db, caller, staff_id, "staff.key_rotated", key_hash=keys.hash_key(key)),
        "api_key": key,
    }


def revoke_key(db: Connection, caller: Caller, staff_id: str) -> Row:
    _current(db, caller, staff_id)
    return _end_key(db, caller, staff_id, "staff.key_revoked", key_hash=None)


def keep_new_market(db: Connection, caller: Caller, market_id: str) -> None:
    """An admin of some markets has the ones that it opens too."""
    if caller.staff_id and (own := get(db, Caller(), caller.staff_id, lock=True))["market_ids"] is not None:
        values = {"market_ids": sorted([*(own["market_ids"] or ()), market_id])}
        audit.record(db, caller, None, "staff.changed", [caller.staff_id], audit.differences(own, values))
        _store(db, caller.staff_id, values)


def _within_reach(caller: Caller) -> list[ColumnElement[bool]]:
    return [] if caller.market_ids is None else [staff.c.market_ids.contained_by(list(caller.market_ids))]


def _grantable(db: Connection, caller: Caller, given: list[str] | None) -> list[str] | None:
    if given is None:
        if caller.market_ids is not None:
            raise Forbidden.at(("body", "market_ids"), "must list markets, since you do not have them all")
        return None
    ids = [as_id(one) for one in given]
    known = set(filter(caller.sees, db.scalars(select(markets.c.id).where(markets.c.id.in_(ids)))))
    if unknown := [index for index, one in enumerate(ids) if one not in known]:
        message = "is not the id of one of your markets"
        refusal = Invalid if caller.market_ids is None else Forbidden
        raise refusal.of([Fault(("body", "market_ids", index), message) for index in unknown])
    return sorted(known)


def _current(db: Connection, caller: Caller, staff_id: str) -> _StaffRow:
    if (found := get(db, caller, staff_id, lock=True))["ended_at"]:
        raise Conflict("This member's access has ended. Add a new member of staff instead.")
    return found


def _end_key(db: Connection, caller: Caller, staff_id: str, action: str, **values: object) -> Row:
    audit.record(db, caller, None, action, [staff_id])
    keys.cut_off(db, staff_id)
    return _store(db, staff_id, values)


def _store(db: Connection, staff_id: str, values: Row) -> _StaffRow:
    statement = update(staff).where(staff.c.id == staff_id).values(**values)
    return row_of(db, statement.returning(*_COLUMNS), _StaffRow)
