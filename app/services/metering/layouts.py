"""Layouts that are saved under a name, so that each month's file needs only that."""

from typing import Any, TypedDict

from sqlalchemy import ColumnElement, Connection, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.db.ids import new_id
from app.db.schema.meters import meter_layouts
from app.schemas.meters import MeterLayout, SavedMeterLayout
from app.services.common import audit
from app.services.common.errors import Invalid
from app.services.common.paging import Keyset, Listing
from app.services.common.rows import Row, row_or_not_found, rows_of, select_as
from app.services.common.scope import Scope

_LAYOUTS = select_as(SavedMeterLayout, meter_layouts)


class _Saved(TypedDict):
    layout: dict[str, Any]


def _named(scope: Scope, name: str) -> list[ColumnElement[bool]]:
    return [meter_layouts.c.market_id == scope.market.id, meter_layouts.c.name == name]


def put(db: Connection, scope: Scope, name: str, layout: MeterLayout) -> Row:
    changes = {"layout": layout.as_json(), "updated_at": func.now()}
    new = insert(meter_layouts).values(id=new_id(), market_id=scope.market.id, name=name, **changes)
    db.execute(new.on_conflict_do_update(index_elements=["market_id", "name"], set_=changes))
    audit.record(db, scope.caller, scope.market.id, "meter_layout.put", details={"name": name})
    return get(db, scope, name)


def get(db: Connection, scope: Scope, name: str) -> Row:
    return row_or_not_found(db, _LAYOUTS.where(*_named(scope, name)), dict, "layout")


def saved(db: Connection, scope: Scope, name: str) -> dict[str, Any]:
    if not (found := rows_of(db, select(meter_layouts.c.layout).where(*_named(scope, name)), _Saved)):
        raise Invalid.at(("body", "layout"), "is neither a JSON object nor the name of a saved layout")
    return found[0]["layout"]


def remove(db: Connection, scope: Scope, name: str) -> Row:
    removed = get(db, scope, name)
    db.execute(delete(meter_layouts).where(*_named(scope, name)))
    audit.record(db, scope.caller, scope.market.id, "meter_layout.deleted", details={"name": name})
    return removed


def listing(scope: Scope) -> Listing:
    def without_ids(_: Connection, rows: list[Row]) -> list[Row]:
        return [{name: row[name] for name in SavedMeterLayout.model_fields} for row in rows]

    rows = _LAYOUTS.add_columns(meter_layouts.c.id).where(meter_layouts.c.market_id == scope.market.id)
    return Keyset(rows, [meter_layouts.c.id], without_ids)
