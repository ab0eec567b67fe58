"""The worker: it runs queued jobs and watches the gates, and outlives any outage of the database."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from threading import Event

from procrastinate import App

from app.db.queue import QUEUES
from app.jobs.tasks import STALLED_AFTER_SECONDS, create_queue, retry_stalled_jobs
from app.services.clearing import gates
from app.services.clearing.waves import Runner

_log = logging.getLogger(__name__)


@asynccontextmanager
async def running_worker(runner: Runner, concurrency: int) -> AsyncIterator[None]:
    """Jobs from both queues take turns at the solvers, wave by wave."""
    stopping = Event()
    queue = create_queue(runner, stopping.is_set)
    async with queue.open_async():
        work = [(f"The worker of `{name}`", partial(_work, queue, name, concurrency), 1) for name in QUEUES]
        watching = [
            ("Gate closure", partial(asyncio.to_thread, _close_gates, runner), 1),
            ("Freeing stalled jobs", partial(retry_stalled_jobs, queue), 3),
        ]
        duties = [asyncio.create_task(_repeat(*duty, stopping)) for duty in (*work, *watching)]
        try:
            yield
        finally:
            stopping.set()
            for duty in duties:
                duty.cancel()
            await asyncio.gather(*duties, return_exceptions=True)


async def _repeat(
    name: str, duty: Callable[[], Awaitable[None]], pause_seconds: float, stopping: Event
) -> None:
    was_failing = False
    while not stopping.is_set():
        try:
            await duty()
            was_failing = False
        except Exception:
            if not was_failing:
                _log.exception("%s failed, and will keep trying", name)
            was_failing = True
        await asyncio.sleep(pause_seconds)


async def _work(queue: App, name: str, concurrency: int) -> None:
    await queue.run_worker_async(
        queues=[name],
        concurrency=concurrency,
        install_signal_handlers=False,
        fetch_job_polling_interval=1,
        update_heartbeat_interval=STALLED_AFTER_SECONDS / 5,
        stalled_worker_timeout=STALLED_AFTER_SECONDS,
        delete_jobs="successful",
    )


def _close_gates(runner: Runner) -> None:
    while True:
        with runner.database.transaction() as db:
            if not gates.queue_due_blocks(db):
                return
