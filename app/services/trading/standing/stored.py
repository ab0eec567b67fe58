"""What storing a standing order, a standing contract and a flexible order have in common."""

from collections.abc import Sequence
from typing import cast

from sqlalchemy import Connection, any_, literal, select, text
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.bulk import json_text, recordset
from app.db.ids import new_ids
from app.db.schema.columns import Id
from app.schemas.fields import Change
from app.services.common import audit
from app.services.common.rows import Query, R, Row, row_of, rows_of, select_as
from app.services.common.scope import Scope
from app.services.trading.standing.changes import Kind, Moment, change
from app.services.trading.standing.checks import start_or_next


def add(db: Connection, scope: Scope, moment: Moment, kind: Kind, drafts: Sequence[Row]) -> list[str]:
    ids = new_ids(len(drafts))
    common = {
        "market_id": scope.market.id,
        "status": kind.binding,
        "effective_from": moment.first_open,
        "created_at": scope.now,
    }
    rows = [{**common, **draft, "id": new_id} for draft, new_id in zip(drafts, ids, strict=True)]
    statement = text(f"INSERT INTO {kind.table.name} SELECT * FROM {recordset(kind.table)}")
    db.execute(statement, {"rows": json_text(rows)})
    return ids


def terms_after(
    db: Connection, scope: Scope, kind: Kind, subject_id: str, given: Change, shape: type[R]
) -> R:
    """The terms as the change would leave them, to be checked."""
    values = given.model_dump(exclude_unset=True)
    if "start" in values:
        values["start"] = start_or_next(scope, values["start"])
    before = row_of(db, select_as(shape, kind.table).where(kind.table.c.id == subject_id), shape)
    return cast(R, {**before, **values})


def amend(db: Connection, scope: Scope, moment: Moment, kind: Kind, subject_id: str, values: Row) -> bool:
    """Returns whether anything changed."""
    before = row_of(db, select(kind.table).where(kind.table.c.id == subject_id), dict)
    if differences := audit.differences(before, values):
        change(db, moment, kind, subject_id, {name: values[name] for name in differences})
        audit.record(db, scope.caller, scope.market.id, _action(kind, "amended"), [subject_id], differences)
    return bool(differences)


def cancel(db: Connection, scope: Scope, moment: Moment, kind: Kind, subject_id: str) -> None:
    change(db, moment, kind, subject_id, {"status": "cancelled"})
    audit.record(db, scope.caller, scope.market.id, _action(kind, "cancelled"), [subject_id])


def _action(kind: Kind, verb: str) -> str:
    return f"{kind.noun.replace(' ', '_')}.{verb}"


def in_order(db: Connection, query: Query, kind: Kind, ids: list[str], shape: type[R]) -> list[R]:
    rows = rows_of(db, query.where(kind.table.c.id == any_(literal(ids, ARRAY(Id)))), shape)
    by_id = {row["id"]: row for row in rows}
    return [by_id[one] for one in ids]


def with_status(query: Query, status: str | None) -> Query:
    """The status that a reply shows, which follows from the blocks that are cleared."""
    return query.where(query.selected_columns.status == status) if status else query
