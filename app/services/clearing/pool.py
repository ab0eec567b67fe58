"""A pool of processes for numerical work.

A solve holds Python's interpreter lock for long stretches, and may crash or run out of memory. In a
process of its own it can neither stall nor end the API.
"""

import gc
import importlib
import multiprocessing
import os
import signal
from collections.abc import Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.process import BaseProcess
from threading import Lock, Thread
from typing import Any, Literal

from app.db.database import OUTAGE_MESSAGE, OUTAGES, Database
from app.logs import configure_logs, request_id
from app.services.common.errors import Unavailable
from app.settings import Settings

Task = Literal["clear", "preview", "prepare_network"]
_TASKS = "app.services.clearing.solver.tasks"

_process_database: Database  # set in each solver process


class SolverCrashed(Unavailable):
    pass


class SolverPool:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._pool: ProcessPoolExecutor | None = None
        self._lock = Lock()
        self._stopped = False

    @property
    def width(self) -> int:
        """How many tasks can run at once."""
        return max(self._settings.solver_processes, 1)

    def start(self) -> None:
        """Import and warm everything now, so that the first clearing does not."""
        if not self._settings.solver_processes:
            importlib.import_module(_TASKS).warm_up()
            return
        pool = self._running_pool()
        for started in [pool.submit(os.getpid) for _ in range(self._settings.solver_processes)]:
            started.result()

    def run(self, task: Task, *arguments: object) -> Any:
        """Run a task of `solver.tasks`, and wait for it."""
        return self.run_each(task, [arguments])[0]

    def run_each(self, task: Task, calls: Sequence[tuple[object, ...]]) -> list[Any]:
        """Run a task for each set of arguments, side by side. An error waits until all have ended."""
        if not self._settings.solver_processes:
            return [_perform(self._database, task, arguments) for arguments in calls]
        # A process that dies takes the whole pool with it, so the first crash may be another task's.
        for _ in range(2):
            pool = self._running_pool()
            try:
                running = [pool.submit(_perform_in_process, request_id.get(), task, call) for call in calls]
                for future in running:
                    future.exception()
                return [future.result() for future in running]
            except BrokenProcessPool:
                self._discard(pool)
            except (CancelledError, RuntimeError):
                if self._stopped:  # no fault of the task's
                    raise Unavailable("The service is stopping. Try again shortly.") from None
                raise
        raise SolverCrashed("The solver process ended abruptly. It may have run out of memory.")

    def stop(self) -> None:
        self._stopped = True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _running_pool(self) -> ProcessPoolExecutor:
        with self._lock:
            if self._pool is None:
                # The problems are too small to gain from threads, which would only contend for cores.
                for library in ("OPENBLAS", "OMP", "MKL"):
                    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
                # Forks of one clean process share its imports, in time and in memory.
                context = multiprocessing.get_context("forkserver")
                context.set_forkserver_preload([__name__, _TASKS])
                details = self._settings, self._database.url
                self._pool = ProcessPoolExecutor(self._settings.solver_processes, context, _set_up, details)
            return self._pool

    def _discard(self, pool: ProcessPoolExecutor) -> None:
        with self._lock:
            if self._pool is pool:
                self._pool = None


def _perform(database: Database, task: Task, arguments: tuple[object, ...]) -> Any:
    return getattr(importlib.import_module(_TASKS), task)(database, *arguments)


def _set_up(settings: Settings, url: str) -> None:
    global _process_database
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops us in order
    Thread(target=_exit_with, args=[multiprocessing.parent_process()], daemon=True).start()
    configure_logs(settings)
    _process_database = Database(url)
    importlib.import_module(_TASKS).warm_up()
    # A clearing makes many small objects. Without this, each collection would walk all the libraries too.
    gc.freeze()
    gc.set_threshold(50_000)


def _exit_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)


def _perform_in_process(for_request: str | None, task: Task, arguments: tuple[object, ...]) -> Any:
    request_id.set(for_request)
    try:
        return _perform(_process_database, task, arguments)
    except OUTAGES as error:
        raise Unavailable(OUTAGE_MESSAGE) from error
