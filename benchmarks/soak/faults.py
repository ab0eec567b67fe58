"""Kills and freezes. One API and one worker are always spared, so that somebody can take over."""

import signal
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from random import Random

import psutil
import psycopg

from benchmarks.soak.site import Member, Site, send, with_children

# Longer than a gate may be late, so that waiting for the thaw cannot pass the check.
LONGEST_FREEZE_SECONDS = 100
_HOLDS_A_LOCK = """
    SELECT FROM pg_locks JOIN pg_stat_activity USING (pid) JOIN markets ON lock_key = CAST(classid AS integer)
    WHERE locktype = 'advisory' AND objsubid = 2 AND granted AND starts_with(application_name, %s)
        AND markets.id = ANY(CAST(%s AS uuid[]))
"""
_KILL_A_SESSION = """
    SELECT pg_terminate_backend(pid) FROM (
        SELECT pid FROM pg_stat_activity
        WHERE datname = current_database() AND application_name ~ '^(api|worker)'
        ORDER BY xact_start, query_start DESC LIMIT 1
    ) AS busiest
"""


class Faults:
    def __init__(self, site: Site, quiet_market_ids: list[str], seed: str, count: int) -> None:
        self._site, self._market_ids, self._random = site, quiet_market_ids, Random(seed)
        self._thaws: list[tuple[float, Callable[[], None]]] = []
        self.done: Counter[str] = Counter()
        self.caught_with_a_lock = 0
        # With each one's share of a hundred faults. A process that is killed takes seconds to start again.
        self._kinds: dict[str, tuple[int, Callable[[], bool]]] = {
            "worker frozen": (26, partial(self._freeze, site.workers)),
            "API frozen": (16, partial(self._freeze, site.apis)),
            "solver frozen": (14, partial(self._hit_solver, signal.SIGSTOP)),
            "PostgreSQL frozen": (3, self._freeze_postgres),
            "worker killed": (4, partial(self._kill, site.workers)),
            "API killed": (2, partial(self._kill, site.apis)),
            "solver killed": (14, partial(self._hit_solver, signal.SIGKILL)),
            "session killed": (19, self._kill_session),
            "PostgreSQL killed": (2, self._kill_postgres),
        }
        hundred = [name for name, (share, _) in self._kinds.items() for _ in range(share)]
        self.to_come = [name for _ in range(0, count, 100) for name in self._random.sample(hundred, 100)][
            :count
        ]

    def freeze_a_worker_with_a_lock(self) -> None:
        """The worst case, made sure of: in the middle of a quiet market's clearing, and for long."""
        deadline = time.monotonic() + 60
        while not self.caught_with_a_lock:
            if time.monotonic() > deadline:
                raise TimeoutError("No worker could be caught in a clearing")
            self.thaw_all()
            self._freeze(self._site.workers, LONGEST_FREEZE_SECONDS)
        self.done["worker frozen"] += 1
        self.to_come.pop()

    def strike(self) -> None:
        """The next fault that has a target at the moment."""
        for name in dict.fromkeys(self.to_come):
            with suppress(psycopg.OperationalError, psutil.NoSuchProcess):
                if self._kinds[name][1]():
                    self.to_come.remove(name)
                    self.done[name] += 1
                    return

    def mend(self, until: float | None = None) -> None:
        """Thaw what is due, and start what has ended, as a service manager would."""
        for entry in [entry for entry in self._thaws if entry[0] <= (until or time.monotonic())]:
            self._thaws.remove(entry)
            entry[1]()
        for member in self._site.members:
            if member.process.poll() is not None:
                member.start()

    def thaw_all(self) -> None:
        self.mend(float("inf"))

    def _target(self, members: list[Member]) -> Member | None:
        working = [member for member in members if member.is_working]
        return self._random.choice(working) if len(working) > 1 else None

    def _holds_a_lock(self, member: Member, within_seconds: float) -> bool:
        deadline = time.monotonic() + within_seconds
        with self._site.connect() as db:
            while not db.execute(_HOLDS_A_LOCK, [member.name, self._market_ids]).rowcount:
                if time.monotonic() > deadline:
                    return False
                time.sleep(0.01)
        return True

    def _freeze(self, members: list[Member], seconds: float | None = None) -> bool:
        if not (member := self._target(members)):
            return False
        family = with_children(member.process)
        self._holds_a_lock(member, 0.8)
        send(family, signal.SIGSTOP)
        member.is_frozen = True

        def thaw() -> None:
            send(family, signal.SIGCONT)
            member.is_frozen = False

        self._thaws.append((time.monotonic() + (seconds or self._freeze_seconds()), thaw))
        time.sleep(0.05)  # for a commit that was on its way
        self.caught_with_a_lock += self._holds_a_lock(member, 0)
        return True

    def _freeze_seconds(self) -> float:
        """Most are short. Some outlast the time after which a process counts as stalled."""
        return self._random.uniform(18, 25) if self._random.random() < 0.1 else self._random.uniform(0.5, 3)

    def _kill(self, members: list[Member]) -> bool:
        if member := self._target(members):
            self._holds_a_lock(member, 0.8)
            member.process.kill()
        return member is not None

    def _hit_solver(self, number: signal.Signals) -> bool:
        member = self._target(self._site.workers)
        if solvers := member and member.solvers():
            self._holds_a_lock(member, 0.8)
            send(solvers, number)
            self._thaws.append(
                (time.monotonic() + self._freeze_seconds(), partial(send, solvers, signal.SIGCONT))
            )
        return bool(solvers)

    def _kill_session(self) -> bool:
        with self._site.connect() as db:
            return bool(db.execute(_KILL_A_SESSION).rowcount)

    def _freeze_postgres(self) -> bool:
        send(self._site.postgres()[:1], signal.SIGSTOP)  # first, so that it starts no more
        send(processes := self._site.postgres(), signal.SIGSTOP)
        time.sleep(self._random.uniform(1, 6))
        send(processes, signal.SIGCONT)
        return bool(processes)

    def _kill_postgres(self) -> bool:
        self._site.connect().close()  # it is up
        send(processes := self._site.postgres(), signal.SIGKILL)
        return bool(processes)
