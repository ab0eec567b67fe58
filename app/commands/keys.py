"""`gridclear operator-key`."""

from typing import TYPE_CHECKING

from app.commands.errors import CommandError

if TYPE_CHECKING:
    from app.db.database import Database
    from app.settings import Settings


def operator_key() -> None:
    """Replace the operator's key, and print the new one. The old one stops working at once."""
    from app.commands.environment import open_database, read_settings
    from app.services.access.keys import make_operator_key

    settings = read_settings()
    if settings.operator_key:
        raise CommandError("GRIDCLEAR_OPERATOR_KEY sets the key: change it there, and restart the service.")
    with open_database(settings) as database, database.transaction() as db:
        key = make_operator_key(db, replace=True)
    print(key)


def ensure_operator_key(settings: "Settings", database: "Database") -> None:
    from app.services.access.keys import make_operator_key

    if settings.operator_key:
        return
    with database.transaction() as db:
        # Printed before it commits, so that no crash can leave a key that nobody has seen.
        if key := make_operator_key(db, replace=False):
            print(f"Operator key: {key}\nKeep it: it is shown this once.", flush=True)
