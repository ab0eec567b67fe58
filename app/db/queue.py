"""Putting work on Procrastinate's queue, in the caller's transaction."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from procrastinate import App, SyncPsycopgConnector
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Job
from procrastinate.types import JSONDict
from sqlalchemy import Connection

from app.db.database import driver

# Queued jobs are stored data, so these names never change.
CLEARING_TASK, IMPORT_TASK, TIDYING_TASK = "run_clearing", "run_meter_import", "tidy_up"
# A worker has slots for each queue, so that no long job keeps a gate waiting.
GATES, DAY_AHEAD, DEFAULT, IMPORTS = "gates", "day_ahead", "default", "imports"

# Never opened: it only lends its SQL to the caller's connection.
_queue = App(connector=SyncPsycopgConnector())


class Place(NamedTuple):
    queue: str
    priority: int = 0  # the highest goes first, and then the oldest


def enqueue_clearings(db: Connection, places: Mapping[str, Place]) -> None:
    _defer(db, CLEARING_TASK, [({"clearing_id": key}, place) for key, place in places.items()])


def enqueue_import(db: Connection, import_id: str) -> None:
    _defer(db, IMPORT_TASK, [({"import_id": import_id}, Place(IMPORTS))])


def _defer(db: Connection, task: str, calls: Sequence[tuple[JSONDict, Place]]) -> None:
    jobs = [
        Job(task_name=task, task_kwargs=arguments, lock=None, queueing_lock=None, **place._asdict())
        for arguments, place in calls
    ]
    try:
        _queue.job_manager.batch_defer_jobs(jobs, connection=driver(db))
    except ConnectorException as wrapped:
        raise wrapped.__cause__ or wrapped from None  # the driver's error says what kind of fault it is
