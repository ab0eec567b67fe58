"""The queue's tasks."""

from collections.abc import Callable

from anyio import to_thread
from procrastinate import App, BaseRetryStrategy, JobContext, PsycopgConnector, RetryDecision
from procrastinate.jobs import Job

from app.db.queue import CLEARING_TASK
from app.services.access import idempotency
from app.services.clearing.jobs import run_queued
from app.services.clearing.waves import Runner

LONGEST_RETRY_SECONDS = 300
STALLED_AFTER_SECONDS = 15


class Unfinished(Exception):
    """Blocks of a clearing are still to be cleared."""


class _BackOffForEver(BaseRetryStrategy):
    def get_retry_decision(self, *, exception: BaseException, job: Job) -> RetryDecision:
        return RetryDecision(retry_in={"seconds": min(2 ** min(job.attempts, 10), LONGEST_RETRY_SECONDS)})


def create_queue(runner: Runner, should_stop: Callable[[], bool]) -> App:
    connector = PsycopgConnector(conninfo=runner.database.conninfo, min_size=1, max_size=2, timeout=5)
    queue = App(connector=connector)

    # Running twice is harmless, since a block clears once.
    @queue.task(name=CLEARING_TASK, retry=_BackOffForEver())
    async def run_clearing(clearing_id: str) -> None:
        if await to_thread.run_sync(run_queued, runner, clearing_id, should_stop) == "run_again":
            raise Unfinished(clearing_id)

    @queue.periodic(cron="17 * * * *")
    @queue.task(name="tidy_up", pass_context=True)
    async def tidy_up(context: JobContext, timestamp: int) -> None:
        await to_thread.run_sync(_forget_old_replies, runner)
        await context.app.job_manager.delete_old_jobs(nb_hours=7 * 24, include_failed=True)

    return queue


def _forget_old_replies(runner: Runner) -> None:
    with runner.database.autocommit() as db:
        idempotency.forget_old_replies(db)


async def retry_stalled_jobs(queue: App) -> None:
    """A dead worker's jobs stay `doing` until somebody frees them."""
    for job in await queue.job_manager.get_stalled_jobs(seconds_since_heartbeat=STALLED_AFTER_SECONDS):
        await queue.job_manager.retry_job(job)
