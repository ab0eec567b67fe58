"""Why a request is refused. The API gives each kind its status code."""

from collections.abc import Sequence
from typing import NamedTuple

Location = tuple[str | int, ...]
_FAULTS_IN_SUMMARY = 3


class Fault(NamedTuple):
    loc: Location
    message: str
    code: str | None = None  # where it says more than the kind of refusal does

    def __str__(self) -> str:
        place = " ".join(str(part) for part in self.loc[1:] or self.loc)
        return f"{place}: {self.message}"


class Refusal(Exception):
    retry_after_seconds: int | None = None

    def __init__(self, detail: str, faults: Sequence[Fault] = (), code: str | None = None) -> None:
        super().__init__(detail, faults, code)
        self.code = code or (faults[0].code if faults else None)
        self.detail = detail
        self.faults = faults

    @classmethod
    def of(cls, faults: Sequence[Fault], *, name_their_place: bool = False) -> "Refusal":
        first = faults[:_FAULTS_IN_SUMMARY]
        summary = "; ".join(fault.message if name_their_place else str(fault) for fault in first)
        more = len(faults) - _FAULTS_IN_SUMMARY
        return cls(f"{summary}; and {more} more" if more > 0 else summary, faults)

    @classmethod
    def at(cls, loc: Location, message: str, code: str | None = None) -> "Refusal":
        return cls.of([Fault(loc, message, code)])


class Unauthenticated(Refusal):
    pass


class Forbidden(Refusal):
    pass


class NotFound(Refusal):
    pass


class Conflict(Refusal):
    """The request is sound, but clashes with what is stored."""


class Invalid(Refusal):
    pass


class TooLarge(Refusal):
    pass


class TooMany(Refusal):
    pass


class Unavailable(Refusal):
    retry_after_seconds = 2
