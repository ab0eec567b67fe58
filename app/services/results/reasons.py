"""The reasons for a cut, as a participant may read them."""

from typing import TypedDict

from app.market.rules import LimitKind

_ELSEWHERE = "another bus"
_AT_THE_OTHER_END = {
    "bus_bound": "A limit on the other party's connection cut this trade.",
    "island": "The other party's connection is cut off from the grid.",
}


class ReasonRow(TypedDict):
    kind: LimitKind
    element: str
    message: str


def reasons_seen_from(bus: int, reasons: list[ReasonRow]) -> list[ReasonRow]:
    seen = []
    for reason in reasons:
        # A limit at a bus is mostly at a party's own, so naming it would give that party's place away.
        if reason["element"].startswith("bus ") and reason["element"] != f"bus {bus}":
            message = reason["message"].replace(reason["element"], _ELSEWHERE)
            reason = reason | {
                "element": _ELSEWHERE,
                "message": _AT_THE_OTHER_END.get(reason["kind"], message),
            }
        if reason not in seen:
            seen.append(reason)
    return seen
