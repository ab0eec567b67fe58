"""Connections that stop waiting for a server that has gone silent.

PostgreSQL's own timeouts need a server that runs, and TCP's a machine that has gone. A frozen server meets
neither, so the client must give up by itself. Time is counted in the driver's polls, not by the clock: a
client that was frozen itself does not blame the server when it wakes.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.pq.abc import PGconn

from app.db.faults import DatabaseSilent

T = TypeVar("T")
_POLL_SECONDS = 0.1


class _Patient:
    pgconn: PGconn
    gives_up: Callable[[float], bool] = staticmethod(lambda _seconds: False)

    def _watched(self, exchange: PQGen[T]) -> PQGen[T]:
        polls = 0
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted
                polls = 0 if ready else polls + 1
                if polls and self.gives_up(polls * _POLL_SECONDS):
                    self.pgconn.finish()
                    raise DatabaseSilent(f"no answer for {polls * _POLL_SECONDS:.1f} s")
                wanted = exchange.send(ready)
        except StopIteration as end:
            result: T = end.value
            return result


class Connection(_Patient, psycopg.Connection[Any]):
    def wait(self, gen: PQGen[T], interval: float = _POLL_SECONDS, *more: Any, **options: Any) -> T:
        return super().wait(self._watched(gen), interval, *more, **options)


class AsyncConnection(_Patient, psycopg.AsyncConnection[Any]):
    async def wait(self, gen: PQGen[T], interval: float = _POLL_SECONDS, *more: Any, **options: Any) -> T:
        return await super().wait(self._watched(gen), interval, *more, **options)
