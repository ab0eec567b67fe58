"""The settings and the database that commands work on. Import this inside a command: it is slow to load."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pydantic import ValidationError
from sqlalchemy.exc import DBAPIError

from app.commands.errors import CommandError
from app.db.backup import BackupError
from app.db.database import OUTAGES, Database, DatabaseUrlError
from app.db.embedded import EmbeddedError, default_data_dir, embedded_postgres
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


@contextmanager
def open_database(settings: Settings, *, upgrade: bool = True) -> Iterator[Database]:
    """The external database or else the embedded one, with every foreseen failure as a `CommandError`."""
    try:
        with ExitStack() as stack:
            given = settings.database_url
            database = Database(
                given.get_secret_value()
                if given
                else stack.enter_context(embedded_postgres(data_dir(settings)))
            )
            stack.callback(database.close)
            if upgrade:
                migrate(database)
            yield database
    except (BackupError, DatabaseUrlError, EmbeddedError, NewerSchemaError) as error:
        raise CommandError(str(error)) from None
    except Refusal as refusal:
        raise CommandError(refusal.detail) from None
    except (*OUTAGES, DBAPIError) as error:
        cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
        raise CommandError(f"Cannot use the database: {cause}") from None
