"""The settings and the database that commands work on. Import this inside a command: it is slow to load."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError
from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from app.commands.errors import CommandError
from app.db.address import DatabaseUrlError
from app.db.backup import BackupError
from app.db.database import OUTAGES, Database
from app.db.embedded import EmbeddedError, default_data_dir, embedded_postgres
from app.db.faults import details_of
from app.db.migrate import NewerSchemaError, migrate
from app.services.common.errors import Refusal
from app.settings import Settings


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (f"GRIDCLEAR_{str(fault['loc'][0]).upper()}: {fault['msg']}" for fault in error.errors())
        raise CommandError("; ".join(faults)) from None


def data_dir(settings: Settings) -> Path:
    return settings.data_dir or default_data_dir()


def most_connections(settings: Settings) -> int:
    """For one API process: three pools, two for each solver, and its worker's, spares' and listeners'."""
    return 3 * settings.pool_size + 2 * settings.solver_processes + 24


@contextmanager
def open_database(settings: Settings, *, upgrade: bool = True, connections: int = 0) -> Iterator[Database]:
    """The external database or else the embedded one, with every foreseen failure as a `CommandError`."""
    try:
        with ExitStack() as stack:
            given = settings.database_url
            url = (
                given.get_secret_value()
                if given
                else stack.enter_context(embedded_postgres(data_dir(settings), connections))
            )
            # A command's transaction may be long, as that of `verify` is.
            long = settings.long_transaction_seconds
            deadlines = replace(settings.deadlines, statement_seconds=long, transaction_seconds=long)
            database = Database(url, deadlines=deadlines)
            stack.callback(database.close)
            if upgrade:
                database.probe().close()  # or the pulse would log a wrong address as an outage
                with database.watched():
                    migrate(database)
            if connections:
                _warn_if_short(database, connections)
            yield database
    except (BackupError, DatabaseUrlError, EmbeddedError, NewerSchemaError) as error:
        raise CommandError(str(error)) from None
    except Refusal as refusal:
        raise CommandError(refusal.detail) from None
    except (*OUTAGES, DBAPIError) as error:
        raise CommandError(f"Cannot use the database: {details_of(error)}") from None


def _warn_if_short(database: Database, connections: int) -> None:
    with database.autocommit() as db:
        most = int(db.execute(text("SHOW max_connections")).scalar_one())
    if connections > most:
        logging.getLogger(__name__).warning(
            "Under full load this may need %d connections, and PostgreSQL allows %d. Requests beyond that "
            "get 503. Raise its max_connections, or lower --workers or GRIDCLEAR_POOL_SIZE.",
            *(connections, most),
        )
