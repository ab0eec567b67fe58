"""Figures about the whole installation, for metrics."""

from sqlalchemy import Connection, text

from app.db.queue import QUEUES

_BACKLOG = text(f"""
    SELECT
        (SELECT count(*) FROM markets) AS markets,
        (SELECT count(*) FROM block_failures) AS failed_blocks,
        (SELECT count(*) FROM procrastinate_jobs WHERE status = 'todo') AS jobs_queued,
        (SELECT count(*) FROM procrastinate_jobs WHERE status = 'doing') AS jobs_running,
        (SELECT ceil(count(*) / {len(QUEUES)}.0) FROM procrastinate_workers
            WHERE last_heartbeat > now() - interval '15 s') AS workers,
        (SELECT coalesce(extract(epoch FROM now() - min(created_at)), 0) FROM clearings
            WHERE status IN ('queued', 'running')) AS oldest_waiting_clearing_seconds
""")

MEANINGS = {
    "markets": "Markets.",
    "failed_blocks": "Blocks that failed and are still not cleared.",
    "jobs_queued": "Jobs that wait for a worker or for their next attempt.",
    "jobs_running": "Jobs that a worker has taken.",
    "workers": "Workers with a recent heartbeat.",
    "oldest_waiting_clearing_seconds": "The age of the oldest clearing that is queued or running.",
}


def backlog(db: Connection) -> dict[str, float]:
    return {name: float(value) for name, value in db.execute(_BACKLOG).mappings().one().items()}


def ping(db: Connection) -> None:
    db.execute(text("SELECT 1"))
