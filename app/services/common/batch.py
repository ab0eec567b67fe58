"""Items that are stored all or not at all, and whose faults are all reported at once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeVar

from app.market.calendar import Calendar, TimeError
from app.services.common.errors import Fault, Invalid, Location, Refusal

T = TypeVar("T")


@dataclass
class Batch(Generic[T]):
    items: list[T]
    # Where the item at an index stands in the request. Items that did not parse are only in `faults`.
    locate: Callable[[int], Location]
    faults: list[Fault] = field(default_factory=list)

    @classmethod
    def of_one(cls, item: T) -> "Batch[T]":
        return cls([item], lambda _: ("body",))

    def reject(self, index: int, field_name: str, message: str, code: str | None = None) -> None:
        self.faults.append(Fault((*self.locate(index), field_name), message, code))

    def raise_faults(self, refusal: type[Refusal] = Invalid) -> None:
        if self.faults:
            raise refusal.of(sorted(self.faults, key=_position))

    def block_starts(self, calendar: Calendar, given: Sequence[datetime]) -> list[datetime]:
        """The items' times in UTC. One that starts no block is rejected, and left as it is."""
        starts, refused = {}, {}
        for moment in set(given):
            try:
                starts[moment] = calendar.block_start(moment)
            except TimeError as error:
                refused[moment] = str(error)
        for index, moment in enumerate(given if refused else ()):
            if moment in refused:
                self.reject(index, "block_start", refused[moment], "not_a_block_start")
        return [starts.get(moment, moment) for moment in given]

    def reject_repeats(self, owners: Sequence[Hashable], starts: Sequence[datetime], owner: str) -> None:
        first_at: dict[Hashable, int] = {}
        for index, key in enumerate(zip(owners, starts, strict=True)):
            if key[0] != "" and (first := first_at.setdefault(key, index)) != index:
                place = " ".join(map(str, self.locate(first)[1:]))
                self.reject(index, "block_start", f"repeats the {owner} and block of {place}", "repeated_row")


def _position(fault: Fault) -> list[int]:
    return [part for part in fault.loc if isinstance(part, int)]
