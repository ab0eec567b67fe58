"""Keeping a worker's slots filled with jobs, and its claim on them alive."""

import time
from collections.abc import Callable, Mapping
from threading import Event, Thread

from sqlalchemy import Connection

from app import incidents
from app.db import leases
from app.db.database import Database
from app.db.leases import Job, Retry


class _Running(Thread):
    """A daemon, so that no job can keep the process from ending."""

    def __init__(self, job: Job, perform: Callable[[Job], Retry | None], ended: Event) -> None:
        super().__init__(name=f"job {job.id}", daemon=True)
        self.job, self._perform, self._ended = job, perform, ended
        self.retry: Retry | None = Retry(0)
        self.has_ended = False

    def run(self) -> None:
        try:
            self.retry = self._perform(self.job)
        finally:
            self.has_ended = True
            self._ended.set()


class Dispatcher:
    """One thread does all its bookkeeping, so what it knows to be running is never out of step."""

    def __init__(
        self, database: Database, slots: Mapping[str, int], perform: Callable[[Job], Retry | None]
    ) -> None:
        self._database, self._slots, self._perform = database, slots, perform
        self._stall_seconds = database.deadlines.stall_seconds
        self._running: list[_Running] = []
        self._worker_id: int | None = None
        self._last_beat = -self._stall_seconds + time.monotonic()
        self.wake = Event()

    @property
    def is_idle(self) -> bool:
        return not self._running

    def turn(self, *, takes_jobs: bool = True) -> None:
        """If the database fails part of the way, the next turn makes up for it."""
        with self._database.autocommit() as db:
            self._give_back_ended(db)
            if self._worker_id is None or time.monotonic() - self._last_beat >= self._stall_seconds / 5:
                self._beat(db)
            for queue in self._slots if takes_jobs else ():
                self._fill(db, queue)

    def resign(self) -> None:
        """Whatever still runs goes to another worker at once."""
        if self._worker_id is not None:
            with self._database.autocommit() as db:
                leases.resign(db, self._worker_id)

    def _give_back_ended(self, db: Connection) -> None:
        for ended in [one for one in self._running if one.has_ended]:
            if not leases.give_back(db, ended.job, ended.retry):
                incidents.report("job_lost", f"Job {ended.job.id} was no longer this worker's when it ended.")
            self._running.remove(ended)

    def _beat(self, db: Connection) -> None:
        self._worker_id = leases.beat(db, self._worker_id)
        # After an outage every heartbeat is old. The others get the time of one beat to renew theirs.
        was_in_touch = time.monotonic() - self._last_beat < self._stall_seconds / 2
        self._last_beat = time.monotonic()
        if was_in_touch and (count := leases.dismiss_stalled_workers(db, self._stall_seconds)):
            message = f"Workers with no heartbeat for {self._stall_seconds:g} s were dismissed: {count}."
            incidents.report("worker_stalled", message)
        if freed := leases.free_abandoned(db, self._worker_id, [one.job.id for one in self._running]):
            incidents.report("job_abandoned", f"Jobs that nobody was running are queued again: {freed}.")

    def _fill(self, db: Connection, queue: str) -> None:
        assert self._worker_id is not None
        for _ in range(self._slots[queue] - sum(one.job.queue == queue for one in self._running)):
            if not (job := leases.take(db, self._worker_id, queue)):
                return
            running = _Running(job, self._perform, self.wake)
            running.start()
            self._running.append(running)
