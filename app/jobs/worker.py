"""The worker: it runs queued jobs and watches the gates, and outlives any outage of the database."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from threading import Event, Thread

from procrastinate.manager import get_channel_for_queues

from app import incidents
from app.db import faults, leases
from app.db.database import OUTAGES, Database
from app.db.link import RETRY_SECONDS
from app.db.listening import listen
from app.db.queue import DAY_AHEAD, DEFAULT, GATES, IMPORTS
from app.jobs.dispatcher import Dispatcher
from app.jobs.tasks import perform
from app.services.clearing import gates
from app.services.clearing.jobs import SPARE_SOLVERS
from app.services.clearing.waves import Runner
from app.services.settlement.coordination import settle_deferred

POOL_SIZE = 4
_HOUSEKEEPING_SECONDS = 5


@asynccontextmanager
async def running_worker(runner: Runner, concurrency: int) -> AsyncIterator[None]:
    # Pools of its own, so that requests cannot keep a gate from a connection.
    database, stopping = Database(runner.database.link, POOL_SIZE), Event()
    # A gate's job may be stuck behind its market's lock, so there are more slots than solvers for them.
    slots = {
        GATES: concurrency + SPARE_SOLVERS[GATES],
        DAY_AHEAD: concurrency,
        DEFAULT: concurrency,
        IMPORTS: 1,
    }
    dispatcher = Dispatcher(
        database, slots, partial(perform, Runner(database, runner.solvers), stopping.is_set)
    )
    dispatching = _start(_dispatch, dispatcher, database, stopping)
    _start(_repeat, "Closing gates", partial(gates.queue_due_blocks, database), RETRY_SECONDS, stopping)
    _start(_repeat, "Housekeeping", partial(_keep_house, database), _HOUSEKEEPING_SECONDS, stopping)
    _start(_repeat, "Settling", partial(settle_deferred, database), _HOUSEKEEPING_SECONDS, stopping)
    (channel,) = get_channel_for_queues(None)
    listening = asyncio.create_task(listen(database.link, channel, lambda _: dispatcher.wake.set()))
    try:
        yield
    finally:
        listening.cancel()
        stopping.set()
        dispatcher.wake.set()
        deadlines = database.deadlines
        await asyncio.to_thread(dispatching.join, deadlines.shutdown_seconds + deadlines.silence_seconds)
        database.close()


def _start(duty: Callable[..., None], *arguments: object) -> Thread:
    thread = Thread(target=duty, args=arguments, daemon=True)
    thread.start()
    return thread


def _dispatch(dispatcher: Dispatcher, database: Database, stopping: Event) -> None:
    duty, pause = _Duty("Taking jobs"), min(RETRY_SECONDS, database.deadlines.stall_seconds / 5)

    def turn() -> None:
        dispatcher.wake.wait(pause)
        dispatcher.wake.clear()
        duty.attempt(partial(dispatcher.turn, takes_jobs=not stopping.is_set()))

    while not stopping.is_set():
        turn()
    # Each clearing stops at the end of its wave.
    deadline = time.monotonic() + database.deadlines.shutdown_seconds
    while not dispatcher.is_idle and time.monotonic() < deadline:
        turn()
    duty.attempt(dispatcher.resign)


def _repeat(name: str, work: Callable[[], object], pause_seconds: float, stopping: Event) -> None:
    duty = _Duty(name)
    while not stopping.is_set():
        duty.attempt(work)
        stopping.wait(pause_seconds)


def _keep_house(database: Database) -> None:
    with database.autocommit() as db:
        leases.queue_tidying(db)


class _Duty:
    """Work that is tried again and again. A failure is reported when it begins, and not at each try."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._failing: str | None = None

    def attempt(self, work: Callable[[], object]) -> None:
        try:
            work()
            self._failing = None
        except Exception as error:
            is_foreseen = isinstance(error, OUTAGES)
            cause = faults.fault_of(error).cause if is_foreseen else "worker_error"
            if cause != self._failing:
                message = f"{self._name} failed, and will be tried again: {faults.details_of(error)}"
                incidents.report(cause, message, None if is_foreseen else error)
            self._failing = cause
