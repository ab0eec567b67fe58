"""The time that a clearing may take."""

import math
import time


class OutOfTime(Exception):
    """The clearing's time limit has passed."""


class Clock:
    def __init__(self, limit_seconds: float | None = None) -> None:
        self._end = math.inf if limit_seconds is None else time.monotonic() + limit_seconds

    def seconds_left(self) -> float:
        """Raises OutOfTime once there are none."""
        if (left := self._end - time.monotonic()) <= 0:
            raise OutOfTime
        return left
