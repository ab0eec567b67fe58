"""Bringing a database's schema up to date."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from app.db.database import Database, allow_long
from app.db.locks import lock_schema


class NewerSchemaError(Exception):
    pass


def alembic_config() -> Config:
    package = Path(__file__).parents[1]
    # Inside the package in a wheel, beside it in a checkout.
    folder = next(path for path in (package / "migrations", package.parent / "migrations") if path.is_dir())
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def require_known_revision(revision: str, holder: str) -> None:
    known = [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]
    if revision not in known:
        raise NewerSchemaError(
            f"{holder} is newer than this program: its schema is at revision {revision}, and this Gridclear "
            f"knows them up to {known[0]}. Upgrade Gridclear. Nothing was changed."
        )


def current_revision(db: Connection) -> str | None:
    return MigrationContext.configure(db).get_current_revision()


def migrate(database: Database) -> None:
    """All or nothing. Processes that start together take turns."""
    with database.transaction() as db:
        allow_long(db)
        lock_schema(db)
        if revision := current_revision(db):
            require_known_revision(revision, "The database")
        config = alembic_config()
        config.attributes["connection"] = db
        command.upgrade(config, "head")
