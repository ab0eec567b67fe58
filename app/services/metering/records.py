"""The record of each import. The API process uses this module, so it loads no numerical library."""

import zlib
from dataclasses import asdict, dataclass
from functools import partial
from typing import IO, Any

from sqlalchemy import Connection, insert

from app.db.database import allow_long
from app.db.ids import new_id
from app.db.queue import enqueue_import
from app.db.schema.meters import COUNTS, meter_import_parts, meter_imports
from app.schemas.meters import MeterImport, MeterImportQuery
from app.services.common import audit
from app.services.common.paging import Keyset, Listing
from app.services.common.rows import Row, equal_where_given, row_or_not_found, select_as
from app.services.common.scope import Scope

_PART_BYTES = 4 * 2**20
_IMPORTS = select_as(MeterImport, meter_imports)
_NO_DETAILS: Row = {
    **{name: [] for name in ("meters", "unknown_meters", "warnings")},
    **dict.fromkeys(("headers", "first_rows", "proposed_layout")),
}


@dataclass(frozen=True)
class Instructions:
    """How a file is to be read. A queued import stores them, so a field that is added needs a default."""

    file_name: str
    layout: dict[str, Any] | None
    # The fields of `FileOptions` that were given.
    options: dict[str, Any]
    participant_id: str | None
    skip_unknown_meters: bool


@dataclass(frozen=True)
class Upload:
    scope: Scope
    instructions: Instructions
    path: str
    dry_run: bool


def create(db: Connection, scope: Scope, instructions: Instructions, **values: object) -> str:
    import_id, request = new_id(), {"caller": asdict(scope.caller), "instructions": asdict(instructions)}
    known = {"market_id": scope.market.id, "file_name": instructions.file_name, "created_at": scope.now}
    db.execute(insert(meter_imports), {"id": import_id, "request": request, **known, **values})
    details = {"file_name": instructions.file_name}
    audit.record(db, scope.caller, scope.market.id, "meter_import.requested", [import_id], details)
    return import_id


def queue(db: Connection, scope: Scope, instructions: Instructions, file: IO[bytes]) -> Row:
    allow_long(db)
    import_id = create(db, scope, instructions, status="queued")
    for number, part in enumerate(iter(partial(file.read, _PART_BYTES), b"")):
        values = {"import_id": import_id, "number": number, "data": zlib.compress(part, 1)}
        db.execute(insert(meter_import_parts), values)
    enqueue_import(db, import_id)
    return get(db, scope, import_id)


def get(db: Connection, scope: Scope, import_id: str) -> Row:
    query = _IMPORTS.add_columns(meter_imports.c.details).where(
        meter_imports.c.id == import_id, meter_imports.c.market_id == scope.market.id
    )
    return _with_details(row_or_not_found(db, query, dict, "import"), dry_run=False)


def of_dry_run(upload: Upload, outcome: Row) -> Row:
    known = {"file_name": upload.instructions.file_name, "created_at": upload.scope.now, "status": "done"}
    blank = dict.fromkeys(MeterImport.model_fields) | dict.fromkeys(COUNTS, 0)
    return _with_details({**blank, **known, **outcome}, dry_run=True)


def _with_details(row: dict[str, Any], dry_run: bool) -> Row:
    details = row.pop("details")
    return {**row, "dry_run": dry_run, **_NO_DETAILS, **details}


def listing(scope: Scope, query: MeterImportQuery) -> Listing:
    wanted = equal_where_given(meter_imports, market_id=scope.market.id, status=query.status)
    return Keyset(_IMPORTS.where(*wanted), [meter_imports.c.id])
