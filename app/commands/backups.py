"""`gridclear backup` and `gridclear restore`."""

from pathlib import Path
from typing import Annotated

import typer

from app.commands.errors import CommandError


def backup(file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Save the whole database as of one moment. The service may keep running."""
    from app.commands.environment import data_dir, open_database, read_settings
    from app.db.backup import dump
    from app.db.migrate import current_revision

    settings = read_settings()
    # Not upgraded first: a backup is what one takes before an upgrade.
    with open_database(settings, upgrade=False) as database:
        with database.autocommit() as db:
            if current_revision(db) is None:
                where = "The database in DATABASE_URL" if settings.database_url else data_dir(settings)
                raise CommandError(f"{where} holds no Gridclear data, so there is nothing to back up.")
        dump(database.url, file)
    print(f"Saved the database to {file}")


def restore(file: Annotated[Path, typer.Argument(help="A file from `gridclear backup`.")]) -> None:
    """Load a backup into an empty database or a new data folder. All of it is restored, or none."""
    from app.commands.environment import open_database, read_settings
    from app.db import backup as archives
    from app.db.migrate import migrate, require_known_revision

    with open_database(read_settings(), upgrade=False) as database:
        if (revision := archives.backup_revision(file)) is None:
            raise CommandError(f"{file} is not a backup of Gridclear.")
        require_known_revision(revision, "The backup")
        archives.restore(database.url, file)
        migrate(database)
    print(f"Restored the database from {file}")
