"""A value that changes over time, such as one price of a tariff."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Generic, TypeVar

T = TypeVar("T")

# The bounds of a span that has none.
DAWN, FOREVER = datetime(1900, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


class Timeline(Generic[T]):
    """Each value holds from its moment in `changes` until the next. None means that nothing is set."""

    def __init__(self) -> None:
        self.changes: list[datetime] = [DAWN]
        self._values: list[T | None] = [None]

    def at(self, moment: datetime) -> T | None:
        return self._values[bisect_right(self.changes, moment) - 1]

    def put(self, start: datetime, end: datetime, value: T | None) -> None:
        """Replace whatever holds from `start` up to `end`."""
        replaced = slice(bisect_left(self.changes, start), bisect_right(self.changes, end))
        self._values[replaced] = value, self.at(end)
        self.changes[replaced] = start, end

    def spans(self) -> Iterator[tuple[datetime, datetime, T]]:
        for start, end, value in zip(self.changes, self.changes[1:], self._values, strict=False):
            if value is not None:
                yield start, end, value
