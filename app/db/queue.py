"""Putting work on Procrastinate's queue, in the caller's transaction."""

from procrastinate import App, SyncPsycopgConnector
from sqlalchemy import Connection

from app.db.database import driver

CLEARING_TASK = "run_clearing"
# A worker has slots for each, so that no long job keeps a gate waiting.
QUEUES = GATES, DEFAULT = "gates", "default"

# Never opened: it only lends its SQL to the caller's connection.
_queue = App(connector=SyncPsycopgConnector())


def enqueue_clearing(db: Connection, clearing_id: str, *, for_gate: bool, is_long: bool) -> None:
    queue = GATES if for_gate and not is_long else DEFAULT
    task = _queue.configure_task(CLEARING_TASK, connection=driver(db), queue=queue, priority=int(for_gate))
    task.defer(clearing_id=clearing_id)
