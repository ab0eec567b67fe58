"""Taking turns at a limited number of solvers."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Condition

PATIENCE_SECONDS = 0.5


class Turns:
    """First come, first served. But urgent work that has waited in vain may go beyond the limit."""

    def __init__(self, width: int) -> None:
        self._width, self._taken = width, 0
        self._line: deque[object] = deque()
        self._changed = Condition()

    @contextmanager
    def turn(self, spares: int = 0) -> Iterator[None]:
        ticket, impatient_from = object(), time.monotonic() + PATIENCE_SECONDS
        with self._changed:
            self._line.append(ticket)
            while not self._is_turn_of(ticket, spares if time.monotonic() >= impatient_from else 0):
                self._changed.wait(PATIENCE_SECONDS)
            self._line.remove(ticket)
            self._taken += 1
            self._changed.notify_all()
        try:
            yield
        finally:
            with self._changed:
                self._taken -= 1
                self._changed.notify_all()

    def _is_turn_of(self, ticket: object, spares: int) -> bool:
        return self._taken < self._width + spares and (spares > 0 or self._line[0] is ticket)
