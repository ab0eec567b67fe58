"""Reasons and warnings in plain words. Participants read these, so they hold nobody's quantities."""

from typing import NamedTuple

from app.clearing import warnings
from app.clearing.block import Reason
from app.market.rules import LimitKind, Phase

_NAMED_IN_A_WARNING = 3
_IF_SHORT = " if some participants deliver less than their schedules"
_DC_LIMIT = " It is the DC limit that binds, which counts power at nominal voltage. The AC loading is lower."


class Circumstances(NamedTuple):
    """Why a limit binds although the published power flow shows room."""

    only_if_short: bool = False
    only_in_dc: bool = False

    def ending(self) -> str:
        return f"{_IF_SHORT * self.only_if_short}.{_DC_LIMIT * self.only_in_dc}"


ORDINARY = Circumstances()


class Limit(NamedTuple):
    """A limit as people know it. A branch's DC flow and its balanced AC current are one and the same."""

    kind: LimitKind
    element: str
    subject: str  # "the loading of cable R1-R2 (line 3)"
    bound: str  # "limit of 100 % of its 69 kVA rating"
    is_lower: bool = False
    phase: Phase | None = None

    def reason(self, when: Circumstances) -> Reason:
        way = "below" if self.is_lower else "above"
        return Reason(
            self.kind,
            self.element,
            f"Trading more would take {self.subject} {way} its {self.bound}{when.ending()}",
        )

    def status(self, *, broken: bool) -> str:
        way = ("below" if self.is_lower else "above") if broken else "at"
        return f"{self.subject} is {way} its {self.bound}"

    def sentence(self, when: Circumstances, *, broken: bool) -> str:
        clause = self.status(broken=broken)
        return f"{clause[0].upper()}{clause[1:]}{when.ending()}"


def island_reason(bus: int) -> Reason:
    return Reason("island", f"bus {bus}", "The seller's or the buyer's connection is cut off from the grid.")


def before_the_auction(reason: Reason) -> Reason:
    if reason.kind in ("island", "bus_bound"):  # which no trade can relieve
        return reason
    return reason._replace(message=f"{reason.message} Contracts are checked before the auction's trades.")


def baseline_warning(limits: list[Limit]) -> str:
    return warnings.BROKEN_BY_BASELINE.format(_listed(limits))


def unchecked_warning(limits: list[Limit]) -> str:
    return warnings.UNCHECKED.format(_listed(limits))


def unsettled_warning(limit: Limit) -> str:
    return warnings.UNSETTLED.format(limit.subject)


def _listed(limits: list[Limit]) -> str:
    distinct = list(dict.fromkeys(limits))
    named = "; ".join(limit.status(broken=True) for limit in distinct[:_NAMED_IN_A_WARNING])
    more = len(distinct) - _NAMED_IN_A_WARNING
    return f"{named}; and likewise for {more} more" if more > 0 else named
