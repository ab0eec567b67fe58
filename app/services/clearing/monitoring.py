"""How the whole installation is doing, for the health check and the metrics."""

from sqlalchemy import Connection, text

from app.db.pulse import STALLED_PROCESSES
from app.db.queue import DAY_AHEAD, GATES
from app.services.clearing.gates import due_markets

_LATE_GATE_SECONDS = 60
_BACKLOG = text(f"""
    SELECT
        (SELECT count(*) FROM markets) AS markets,
        (SELECT count(*) FROM block_failures) AS failed_blocks,
        count(*) FILTER (WHERE status = 'todo') AS jobs_queued,
        count(*) FILTER (WHERE status = 'doing') AS jobs_running,
        count(*) FILTER (WHERE status IN ('todo', 'doing') AND attempts > 0) AS jobs_retrying,
        (SELECT count(*) FROM procrastinate_workers
            WHERE last_heartbeat > now() - make_interval(secs => :stall_seconds)) AS workers,
        (SELECT count(*) FROM ({STALLED_PROCESSES}) AS stalled) AS stalled_processes,
        (SELECT coalesce(extract(epoch FROM now() - min(created_at)), 0) FROM clearings
            WHERE status IN ('queued', 'running')) AS oldest_waiting_clearing_seconds,
        (SELECT coalesce(extract(epoch FROM now() - min(created_at)), 0)
            FROM procrastinate_jobs JOIN clearings ON clearings.id = CAST(args ->> 'clearing_id' AS uuid)
            WHERE queue_name IN ('{GATES}', '{DAY_AHEAD}')) AS gate_delay_seconds
    FROM procrastinate_jobs
""")
# An update needs no new space, so it would not show a full disk. This fills a temporary file of 280 kB.
_SPILL_TO_DISK = text("SELECT count(*) FROM generate_series(1, 20000)")

MEANINGS = {
    "database_up": "1 while the database answers and takes writes.",
    "markets": "Markets.",
    "failed_blocks": "Blocks that failed and are still not cleared.",
    "jobs_queued": "Jobs that wait for a worker or for their next attempt.",
    "jobs_running": "Jobs that a worker has taken.",
    "jobs_retrying": "Unfinished jobs that have been tried before.",
    "workers": "Workers with a recent heartbeat.",
    "stalled_processes": "Processes that are connected to the database, and frozen.",
    "oldest_waiting_clearing_seconds": "The age of the oldest clearing that is queued or running.",
    "gate_delay_seconds": "The longest that a gate which is due has waited for its clearing.",
}


def backlog(db: Connection, stall_seconds: float) -> dict[str, float]:
    row = db.execute(_BACKLOG, {"stall_seconds": stall_seconds}).mappings().one()
    figures = {name: float(value) for name, value in row.items()}
    figures["gate_delay_seconds"] = max([figures["gate_delay_seconds"], *due_markets(db).values()])
    return figures


def require_writable(db: Connection) -> None:
    """Raises what a write would, and writes nothing that lasts."""
    db.execute(text("UPDATE markets SET name = name WHERE false"))
    db.execute(text("SET work_mem = '64kB'"))
    db.execute(_SPILL_TO_DISK)


def warnings(figures: dict[str, float]) -> list[dict[str, str]]:
    """Anybody can read these, so they name nothing and count nothing."""
    found = [
        (not figures["workers"], "no_worker", "No worker is running, so no gate or queued job is cleared."),
        (figures["stalled_processes"], "process_stalled", "A process of the service is frozen."),
        (figures["failed_blocks"], "block_failed", "A block has failed, and is still not cleared."),
        (figures["jobs_retrying"], "job_retrying", "A job has failed or was cut short, and is tried again."),
        (figures["gate_delay_seconds"] > _LATE_GATE_SECONDS, "gate_late", "A gate is over a minute late."),
    ]
    return [{"cause": cause, "message": message} for holds, cause, message in found if holds]
