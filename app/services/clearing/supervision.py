"""Killing solver processes that have frozen, or have overrun their deadline."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Event, Thread
from typing import Literal

from app.services.clearing.process import SolverProcess

_TICK_SECONDS = 0.25


@dataclass(eq=False)
class Watch:
    process: SolverProcess
    seconds_left: float
    frozen_seconds: float = 0
    ending: Literal["crashed", "frozen", "timeout"] = "crashed"  # why, if the process does end


class Supervisor:
    """It counts its own ticks, so a time in which the whole machine stood still is held against no task."""

    def __init__(self, stall_seconds: float) -> None:
        self._stall_seconds = stall_seconds
        self._watches: set[Watch] = set()
        self.stopped = Event()
        Thread(target=self._run, name="solver-supervisor", daemon=True).start()

    @contextmanager
    def watching(self, process: SolverProcess, seconds: float) -> Iterator[Watch]:
        watch = Watch(process, seconds)
        self._watches.add(watch)
        try:
            yield watch
        finally:
            self._watches.remove(watch)

    def stop(self) -> None:
        self.stopped.set()
        for watch in self._watches.copy():
            watch.process.kill()

    def _run(self) -> None:
        while not self.stopped.wait(_TICK_SECONDS):
            for watch in self._watches.copy():
                self._tick(watch)

    def _tick(self, watch: Watch) -> None:
        if watch.process.state == "frozen":
            watch.frozen_seconds += _TICK_SECONDS
        else:
            watch.frozen_seconds, watch.seconds_left = 0, watch.seconds_left - _TICK_SECONDS
        if watch.frozen_seconds >= self._stall_seconds or watch.seconds_left < 0:
            watch.ending = "frozen" if watch.frozen_seconds else "timeout"
            watch.process.kill()
