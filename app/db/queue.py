"""Putting work on Procrastinate's queue, in the caller's transaction."""

from procrastinate import App, SyncPsycopgConnector
from sqlalchemy import Connection

from app.db.database import driver

CLEARING_TASK = "run_clearing"

# Never opened: it only lends its SQL to the caller's connection.
_queue = App(connector=SyncPsycopgConnector())


def enqueue_clearing(db: Connection, clearing_id: str, *, urgent: bool) -> None:
    task = _queue.configure_task(CLEARING_TASK, connection=driver(db), priority=int(urgent))
    task.defer(clearing_id=clearing_id)
