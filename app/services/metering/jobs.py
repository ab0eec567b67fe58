"""Working through an import that was queued. Running it twice, or twice at once, is harmless."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from tempfile import TemporaryFile
from typing import IO, Any, TypedDict

from sqlalchemy import Connection, Update, delete, select, update

from app.db.database import Database, allow_long
from app.db.schema.meters import meter_import_parts as parts
from app.db.schema.meters import meter_imports
from app.services.common.errors import Invalid, TooLarge
from app.services.common.market import Market
from app.services.common.rows import rows_of
from app.services.common.scope import Caller, Scope
from app.services.metering.records import Instructions


class _Queued(TypedDict):
    market_id: str
    request: dict[str, Any]
    created_at: datetime


def run_import(database: Database, import_id: str) -> None:
    # The worker imports this module for `fail_import`, and must not load the numerical libraries.
    from app.services.metering.importing import prepare

    def report(done: int, total: int) -> None:
        with database.autocommit() as db:
            db.execute(_unless_ended(import_id).values(readings_done=done, readings_total=total))

    with database.autocommit() as db:
        started = _unless_ended(import_id).values(status="running", readings_done=0).returning(meter_imports)
        if not (found := rows_of(db, started, _Queued)):
            return
        request, market = found[0]["request"], Market.load(db, found[0]["market_id"])
    scope = Scope(Caller(**request["caller"]), market, found[0]["created_at"])
    try:
        with _stored_file(database, import_id) as file:
            prepared = prepare(database, scope, Instructions(**request["instructions"]), file)
        report(0, prepared.reading_count)
        with database.transaction() as db:
            allow_long(db)
            if _take_file(db, import_id):
                db.execute(_unless_ended(import_id).values(dict(prepared.write(db, scope, progress=report))))
    except (Invalid, TooLarge) as refusal:
        with database.transaction() as db:
            fail_import(db, import_id, refusal.detail, refusal.code)


def fail_import(db: Connection, import_id: str, cause: str, code: str | None = None) -> None:
    _take_file(db, import_id)
    db.execute(
        _unless_ended(import_id).values(status="failed", readings_done=0, error=cause, error_code=code)
    )


def _unless_ended(import_id: str) -> Update:
    is_open = meter_imports.c.status.in_(["queued", "running"])
    return update(meter_imports).where(meter_imports.c.id == import_id, is_open)


def _take_file(db: Connection, import_id: str) -> bool:
    """Whoever deletes the file ends the import. A second run waits here, and then finds none."""
    return db.execute(delete(parts).where(parts.c.import_id == import_id)).rowcount > 0


@contextmanager
def _stored_file(database: Database, import_id: str) -> Iterator[IO[bytes]]:
    with TemporaryFile() as file:
        with database.snapshot() as db:
            of_import = parts.c.import_id == import_id
            for number in db.scalars(select(parts.c.number).where(of_import).order_by(parts.c.number)).all():
                data = db.execute(
                    select(parts.c.data).where(of_import, parts.c.number == number)
                ).scalar_one()
                file.write(zlib.decompress(data))
        yield file
