"""One solver process: starting it, giving it a task, and ending it if it hangs."""

import gc
import importlib
import multiprocessing
import os
import pickle
import signal
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection as Pipe
from multiprocessing.process import BaseProcess
from threading import Thread
from typing import Any, NamedTuple

import psutil  # type: ignore[import-untyped, unused-ignore]

from app.db import faults
from app.db.database import OUTAGES, Database
from app.db.link import Link
from app.logs import configure_logs, request_id
from app.settings import Settings

TASKS = "app.services.clearing.solver.tasks"


class Call(NamedTuple):
    module: str
    function: str
    arguments: tuple[object, ...]

    def perform(self, database: Database) -> Any:
        try:
            return getattr(importlib.import_module(self.module), self.function)(database, *self.arguments)
        except OUTAGES as error:
            raise DatabaseFailed(faults.fault_of(error), faults.details_of(error)) from None


class DatabaseFailed(Exception):
    """A fault and its details, in a form that can pass between processes."""


class ProcessEnded(Exception):
    pass


class SolverProcess:
    def __init__(self, settings: Settings, link: Link, *, warms_up: bool) -> None:
        # The problems are too small to gain from threads, which would only contend for cores.
        for library in ("OPENBLAS", "OMP", "MKL"):
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")
        # Forks of one clean process share its imports, in time and in memory.
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__, TASKS])
        self._pipe, theirs = context.Pipe()
        with theirs:
            process = context.Process(target=_serve, args=(theirs, settings, link, warms_up), daemon=True)
            process.start()
        self._process, self.has_ended = process, False

    @property
    def state(self) -> str:
        with suppress(psutil.NoSuchProcess):
            status = psutil.Process(self._process.pid).status()
            if status in (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP):
                return "frozen"
            return "ended" if status == psutil.STATUS_ZOMBIE else "alive"
        return "ended"

    def perform(self, call: Call) -> Any:
        try:
            self._pipe.send((request_id.get(), call))
            succeeded, result = self._pipe.recv()
        except (EOFError, OSError):
            self.has_ended = True
            raise ProcessEnded from None
        if not succeeded:
            raise result
        return result

    def kill(self) -> None:
        """Safe at any moment: the database rolls back what was not committed."""
        self._process.kill()


def _serve(pipe: Pipe, settings: Settings, link: Link, warms_up: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which stops us in order
    Thread(target=_exit_with, args=[multiprocessing.parent_process()], daemon=True).start()
    configure_logs(settings)
    database = Database(link)
    if warms_up:
        importlib.import_module(TASKS).warm_up()
    # A clearing makes many small objects. Without this, each collection would walk all the libraries too.
    gc.freeze()
    gc.set_threshold(50_000)
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(_outcome(database, *pipe.recv()))


def _outcome(database: Database, for_request: str | None, call: Call) -> tuple[bool, Any]:
    request_id.set(for_request)
    try:
        return True, call.perform(database)
    except Exception as error:
        try:
            portable = pickle.loads(pickle.dumps(error))
        except Exception:
            portable = RuntimeError(type(error).__name__)
        portable.add_note(f"In the solver process:\n{traceback.format_exc()}")
        return False, portable


def is_ready(_database: Database) -> bool:
    return True


def _exit_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)
