"""Timing, watching memory, and printing a ratio against its target."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from threading import Event, Thread

import psutil


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def side_by_side(*measures: Callable[[], float], rounds: int = 5) -> list[float]:
    """The median of each measure. They take turns, so that a slow spell of the machine hits all alike."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results, strict=True)]


def report(what: str, ratio: float, figures: str, *, at_least: float = 0, at_most: float = 0) -> None:
    met = ratio >= at_least and (not at_most or ratio <= at_most)
    target = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}" if at_most else ""
    verdict = f"{target} {'met' if met else 'MISSED'}" if target else ""
    print(f"  {what:<44}{ratio:7.2f}×  {verdict:<13}{figures}", flush=True)


def ms(*durations: float) -> str:
    return " against ".join(f"{duration * 1e3:,.{1 if duration < 0.1 else 0}f} ms" for duration in durations)


@dataclass
class Memory:
    idle_mb: float
    peak_mb: float

    @property
    def added_mb(self) -> float:
        return self.peak_mb - self.idle_mb


@contextmanager
def watching_memory(pid: int) -> Iterator[Memory]:
    """Resident memory, summed over a process and its children. Pages that they share count once."""
    processes = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]

    # Working out what is shared is too slow to sample, so it is done once. What the work adds is private.
    at_rest = [process.memory_full_info() for process in processes]
    counted_twice = sum(usage.rss - getattr(usage, "pss", usage.rss) for usage in at_rest)

    def resident_mb() -> float:
        return (sum(process.memory_info().rss for process in processes) - counted_twice) / 1e6

    memory, done = Memory(resident_mb(), resident_mb()), Event()

    def watch() -> None:
        while not done.wait(0.003):
            with suppress(psutil.NoSuchProcess):
                memory.peak_mb = max(memory.peak_mb, resident_mb())

    watcher = Thread(target=watch)
    watcher.start()
    try:
        yield memory
    finally:
        done.set()
        watcher.join()
