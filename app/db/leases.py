"""Taking jobs from Procrastinate's queue. A job is a worker's for as long as that worker's heartbeat lasts.

Whatever a worker writes about a job is conditional on its still holding it. So one that wakes after losing a
job changes nothing, and a write whose outcome was lost with the connection can be repeated.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import Connection, TextClause, text

from app.db.queue import DEFAULT, TIDYING_TASK, Place

_HELD = """
    SELECT id FROM procrastinate_jobs
    WHERE id = :job_id AND status = 'doing' AND worker_id = :worker_id AND attempts = :attempts
"""
_FINISH = text(f"SELECT procrastinate_finish_job_v1(id, 'succeeded', true) FROM ({_HELD} FOR UPDATE) AS held")
# By the job's age, and not by its attempts, which also count every outage and every worker that it outlived.
_BACK_OFF = """
    SELECT least(greatest((now() - min(at)) / 4, interval '2 s'), interval '5 min')
    FROM procrastinate_events WHERE job_id = held.id
"""
_RETRY = text(f"""
    SELECT procrastinate_retry_job_v2(
        id, now() + coalesce(make_interval(secs => :seconds), ({_BACK_OFF})), :priority, :queue, NULL
    ) FROM ({_HELD} FOR UPDATE) AS held
""")
_TAKE = text("""
    SELECT id, worker_id, attempts, queue_name, task_name, args
    FROM procrastinate_fetch_job_v2(ARRAY[CAST(:queue AS varchar)], :worker_id) WHERE id IS NOT NULL
""")
_FREE = text("""
    SELECT id, procrastinate_retry_job_v2(id, NULL, NULL, NULL, NULL) FROM (
        SELECT id FROM procrastinate_jobs WHERE status = 'doing'
            AND (worker_id IS NULL OR worker_id = :worker_id AND id <> ALL(CAST(:running AS bigint[])))
        FOR UPDATE SKIP LOCKED
    ) AS abandoned
""")
_BEAT = text("UPDATE procrastinate_workers SET last_heartbeat = now() WHERE id = :worker_id RETURNING id")
_DISMISS = text(
    "DELETE FROM procrastinate_workers WHERE last_heartbeat < now() - make_interval(secs => :seconds)"
)
_TIDY_HOURLY = text(f"""
    SELECT procrastinate_defer_periodic_job_v2('{DEFAULT}', NULL, NULL, '{TIDYING_TASK}', 0, '',
        CAST(extract(epoch FROM date_trunc('hour', now())) AS bigint), '{{}}')
""")


class Job(NamedTuple):
    id: int
    worker_id: int
    attempts: int  # before this one
    queue: str
    task: str
    arguments: dict[str, Any]

    @property
    def lease(self) -> dict[str, int]:
        return {"job_id": self.id, "worker_id": self.worker_id, "attempts": self.attempts}

    @property
    def is_held(self) -> TextClause:
        return text(f"EXISTS ({_HELD})").bindparams(**self.lease)


class Retry(NamedTuple):
    seconds: float | None  # None: a quarter of the job's age, from 2 seconds up to 5 minutes
    place: Place | None = None  # None: where it was


def beat(db: Connection, worker_id: int | None) -> int:
    """Returns the worker's id, which is new if it had none or was dismissed."""
    known: int | None = db.scalar(_BEAT, {"worker_id": worker_id})
    return known or int(db.scalar(text("SELECT worker_id FROM procrastinate_register_worker_v1()")))


def dismiss_stalled_workers(db: Connection, seconds: float) -> int:
    return db.execute(_DISMISS, {"seconds": seconds}).rowcount


def resign(db: Connection, worker_id: int) -> None:
    db.execute(text("SELECT procrastinate_unregister_worker_v1(:worker_id)"), {"worker_id": worker_id})
    free_abandoned(db, worker_id, ())


def free_abandoned(db: Connection, worker_id: int, running: Collection[int]) -> list[int]:
    """Queue again the jobs that have no worker, and those that this one took without hearing of it."""
    return list(db.scalars(_FREE, {"worker_id": worker_id, "running": list(running)}))


def take(db: Connection, worker_id: int, queue: str) -> Job | None:
    row = db.execute(_TAKE, {"worker_id": worker_id, "queue": queue}).first()
    return Job._make(row) if row else None


def give_back(db: Connection, job: Job, retry: Retry | None) -> bool:
    """End a job, or queue it again. False if it was no longer this worker's."""
    if retry is None:
        return db.execute(_FINISH, job.lease).first() is not None
    queue, priority = retry.place or (None, None)
    values = {"seconds": retry.seconds, "queue": queue, "priority": priority}
    return db.execute(_RETRY, values | job.lease).first() is not None


def queue_tidying(db: Connection) -> None:
    """Once an hour, however many workers ask and however often."""
    db.execute(_TIDY_HOURLY)
