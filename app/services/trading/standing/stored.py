"""What storing a standing order, a standing contract and a flexible order have in common."""

from collections.abc import Sequence

from sqlalchemy import Connection, any_, literal, select, text
from sqlalchemy.dialects.postgresql import ARRAY

from app.db.bulk import json_text, recordset
from app.db.ids import new_ids
from app.db.schema.columns import Id
from app.services.common import audit
from app.services.common.rows import Query, R, row_of, rows_of
from app.services.common.scope import Scope
from app.services.trading.standing.changes import Kind, Moment, change
from app.services.trading.standing.checks import Draft


def add(db: Connection, scope: Scope, moment: Moment, kind: Kind, drafts: Sequence[Draft]) -> list[str]:
    ids = new_ids(len(drafts))
    common = {
        "market_id": scope.market.id,
        "status": kind.binding,
        "effective_from": moment.first_open,
        "created_at": scope.now,
    }
    rows = [common | draft | {"id": new_id} for draft, new_id in zip(drafts, ids, strict=True)]
    statement = text(f"INSERT INTO {kind.table.name} SELECT * FROM {recordset(kind.table)}")
    db.execute(statement, {"rows": json_text(rows)})
    return ids


def terms(db: Connection, kind: Kind, subject_id: str) -> Draft:
    return row_of(db, select(kind.table).where(kind.table.c.id == subject_id), dict)


def amend(db: Connection, scope: Scope, moment: Moment, kind: Kind, before: Draft, after: Draft) -> bool:
    """Returns whether anything changed."""
    if differences := audit.differences(before, after):
        change(db, moment, kind, before["id"], {name: after[name] for name in differences})
        audit.record(db, scope.caller, scope.market.id, _action(kind, "amended"), [before["id"]], differences)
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
