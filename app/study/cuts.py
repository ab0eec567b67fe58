"""Which limits cut the most energy."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.schemas.orders import Order
from app.schemas.trades import LimitedBy, Trade


class Shortfall(NamedTuple):
    hour: int
    kwh: float
    limited_by: Sequence[LimitedBy]

    @classmethod
    def of(cls, row: Trade | Order) -> "Shortfall":
        wanted_kwh = row.matched_kwh if isinstance(row, Trade) else row.quantity_kwh
        return cls(row.block_start.hour, wanted_kwh - row.cleared_kwh, row.limited_by)


@dataclass
class Bottleneck:
    limit: LimitedBy
    cut_kwh: float = 0.0
    hours: set[int] = field(default_factory=set)


def rank_bottlenecks(rows: Iterable[Trade | Order], cut_kwh_by_hour: Mapping[int, float]) -> list[Bottleneck]:
    """The worst first. They add up to the energy that was cut, so nothing counts twice.

    Each hour's cut is shared among its trades or orders by their shortfalls, and each one's part equally
    among the limits that it names.
    """
    shortfalls = [each for each in map(Shortfall.of, rows) if each.limited_by and each.kwh > 0]
    short_kwh_by_hour: dict[int, float] = defaultdict(float)
    for each in shortfalls:
        short_kwh_by_hour[each.hour] += each.kwh
    found: dict[tuple[str, str], Bottleneck] = {}
    for hour, kwh, limits in shortfalls:
        part_kwh = cut_kwh_by_hour[hour] * kwh / short_kwh_by_hour[hour] / len(limits)
        for limit in limits if part_kwh else ():
            bottleneck = found.setdefault((limit.element, limit.message), Bottleneck(limit))
            bottleneck.cut_kwh += part_kwh
            bottleneck.hours.add(hour)
    return sorted(found.values(), key=lambda bottleneck: -bottleneck.cut_kwh)


def where_cut(rows: Iterable[Trade | Order], cut_kwh_by_hour: Mapping[int, float]) -> dict[int, float]:
    """A battery that a limit kept from charging sells less later. That cut goes back to the limit's hours."""
    limited = {row.block_start.hour for row in rows if row.limited_by}
    named_kwh = sum(cut_kwh_by_hour[hour] for hour in limited)
    factor = sum(cut_kwh_by_hour.values()) / named_kwh if named_kwh else 0
    return {hour: factor * kwh * (hour in limited) for hour, kwh in cut_kwh_by_hour.items()}
