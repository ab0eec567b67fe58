"""A pool of processes for numerical work.

A solve holds Python's interpreter lock for long stretches, and may crash, hang or run out of memory. In a
process of its own it can neither stall nor end the API, and it can be killed without harm to any other.
"""

import importlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from dataclasses import replace
from typing import Any, Literal

from app import incidents
from app.db.database import Database
from app.db.link import Link
from app.services.clearing import process
from app.services.clearing.process import TASKS, Call, DatabaseFailed, ProcessEnded, SolverProcess
from app.services.clearing.setbacks import TaskFailed
from app.services.clearing.supervision import Supervisor
from app.services.clearing.turns import Turns
from app.services.common.errors import Unavailable
from app.settings import Settings

Task = Literal["clear", "dry_run", "prepare_network", "export_network", "import_file", "run_import"]
# These take minutes and much memory. Each gets a process for itself alone, and takes no solver's turn.
_LONG_TASKS = {"import_file": "app.services.metering.importing", "run_import": "app.services.metering.jobs"}
MOST_LONG_TASKS = 3
_START_SECONDS = 120
_ENDINGS = {
    "crashed": "The solver process ended abruptly. It may have run out of memory.",
    "frozen": "The solver process was frozen, and was stopped.",
    "timeout": "The solver process ran out of time, and was stopped.",
}


class SolverPool:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, deadlines = settings, settings.deadlines
        # The engine keeps to `solve_seconds` by itself. This is for a solver that does not come back.
        self._task_seconds = deadlines.lock_seconds + 2 * deadlines.solve_seconds
        # A clearing holds its blocks' locks while it solves, so its transaction must outlast the task.
        outlasting = max(deadlines.transaction_seconds, self._task_seconds + deadlines.stall_seconds)
        deadlines = replace(deadlines, transaction_seconds=outlasting)
        self._link = Link(database.url, deadlines, database.link.name, solves=True)
        self._database = Database(self._link, settings.pool_size)  # for solving in this process
        self._turns, self._long_turns = Turns(self.width), Turns(MOST_LONG_TASKS)
        self._supervisor = Supervisor(deadlines.stall_seconds)
        self._idle: list[SolverProcess] = []

    @property
    def width(self) -> int:
        """How many tasks can run at once."""
        return max(self._settings.solver_processes, 1)

    def start(self) -> None:
        """Import and warm everything now, so that the first clearing does not."""
        if not self._settings.solver_processes:
            importlib.import_module(TASKS).warm_up()
            return
        self._idle = [SolverProcess(self._settings, self._link, warms_up=True) for _ in range(self.width)]
        for started in self._idle:
            with suppress(ProcessEnded), self._supervisor.watching(started, _START_SECONDS):
                started.perform(Call(process.__name__, "is_ready", ()))

    def run(self, task: Task, *arguments: object) -> Any:
        """Run a task of `solver.tasks`, or a long one, and wait for it."""
        return self.run_each(task, [arguments])[0]

    def run_each(self, task: Task, calls: Sequence[tuple[object, ...]], spares: int = 0) -> list[Any]:
        """Run a task for each set of arguments, side by side. An error waits until all have ended.

        If every solver stays busy, up to `spares` more are started.
        """
        each = [Call(_LONG_TASKS.get(task, TASKS), task, arguments) for arguments in calls]
        if len(each) < 2 or not self._settings.solver_processes:
            return [self._perform(call, spares) for call in each]
        with ThreadPoolExecutor(len(each)) as threads:
            running = [threads.submit(copy_context().run, self._perform, call, spares) for call in each]
        return [future.result() for future in running]

    def stop(self) -> None:
        self._supervisor.stop()
        for idle in self._idle.copy():
            idle.kill()
        self._database.close()

    def _perform(self, call: Call, spares: int) -> Any:
        try:
            if not self._settings.solver_processes:
                return call.perform(self._database)
            with (self._turns if call.module == TASKS else self._long_turns).turn(spares):
                return self._in_process(call)
        except DatabaseFailed as failed:
            fault, details = failed.args
            incidents.report(fault.cause, f"{fault.message} (in {call.function}: {details})")
            raise (TaskFailed if fault.blames_work else Unavailable)(
                fault.message, code=fault.cause
            ) from None

    def _in_process(self, call: Call) -> Any:
        is_long = call.module != TASKS
        seconds = self._settings.long_transaction_seconds if is_long else self._task_seconds
        # A process may be killed or frozen from outside, so only a second ending is held against the task.
        # `import_file` may have committed just before its end, and its caller decides whether to repeat it.
        for _ in range(1 if call.function == "import_file" else 2):
            self._require_running()
            with (
                self._process(is_long) as solver,
                self._supervisor.watching(solver, seconds) as watch,
                suppress(ProcessEnded),
            ):
                return solver.perform(call)
            self._require_running()
            incidents.report(f"solver_{watch.ending}", f"{_ENDINGS[watch.ending]} (in {call.function})")
            if watch.ending == "timeout":
                break
        raise TaskFailed(_ENDINGS[watch.ending])

    @contextmanager
    def _process(self, is_long: bool) -> Iterator[SolverProcess]:
        solver = None if is_long else self._take_idle()
        # A task is waiting, perhaps a gate, so a new process does not warm up what the task may not need.
        solver = solver or SolverProcess(self._settings, self._link, warms_up=False)
        try:
            yield solver
        finally:
            if is_long or solver.has_ended or self._supervisor.stopped.is_set():
                solver.kill()
            else:
                self._idle.append(solver)

    def _take_idle(self) -> SolverProcess | None:
        with suppress(IndexError):
            while (solver := self._idle.pop()).state != "alive":
                incidents.report("solver_replaced", f"An idle solver process was found {solver.state}.")
                solver.kill()
            return solver
        return None

    def _require_running(self) -> None:
        if self._supervisor.stopped.is_set():  # no fault of the task's
            raise Unavailable("The service is stopping. Try again shortly.")
