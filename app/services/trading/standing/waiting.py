"""The blocks that standing and flexible orders are waiting on."""

from datetime import datetime, timedelta

from sqlalchemy import Connection, ScalarSelect, func, select

from app.market.windows import Periods, Window
from app.services.common.market import Market
from app.services.results.blocks import terms_of_cleared
from app.services.trading.standing.changes import CONTRACTS, FLEXIBLE, ORDERS, Version, versions
from app.services.trading.standing.spans import PeriodsRow, WindowRow, periods_of, window_of

_LOOK_BACK = timedelta(days=31)


class _PlacedWindow(Version, WindowRow):
    pass


class _PlacedPeriods(Version, PeriodsRow):
    pass


def counts_between(market: Market, start: datetime, end: datetime) -> list[ScalarSelect[int]]:
    """How many standing orders, standing contracts and flexible orders may apply there, at most."""
    counts = []
    for kind in (ORDERS, CONTRACTS, FLEXIBLE):
        own = kind.table.c
        was_cancelled = (own.status == "cancelled") & (func.coalesce(own.effective_from, start) <= start)
        overlaps = own.start < end, func.coalesce(kind.end(own), end) > start
        counts.append(
            select(func.count())
            .where(own.market_id == market.id, ~was_cancelled, *overlaps)
            .scalar_subquery()
        )
    return counts


def blocks_waiting(db: Connection, market: Market, before: datetime) -> set[datetime]:
    """For a market that gets its first gate: the uncleared blocks of the past month that they apply to.

    Only blocks after an order was placed count, or one that starts years ago would queue all those years.
    """
    calendar, zone = market.calendar, market.calendar.zone
    starts = list(calendar.starts(calendar.next_start(before - _LOOK_BACK), before))
    placed: dict[Window | Periods, datetime] = {}  # with the time at which the oldest was
    for kind in (ORDERS, CONTRACTS):
        for row in versions(db, market, kind, starts[0], starts[-1], _PlacedWindow):
            window = window_of(row)
            placed[window] = min(row["created_at"], placed.get(window, before))
    for flexible in versions(db, market, FLEXIBLE, starts[0], starts[-1], _PlacedPeriods):
        placed.setdefault(periods_of(flexible), flexible["created_at"])
    waiting: set[datetime] = set()
    for when, since in placed.items():
        applies = when.covers if isinstance(when, Window) else when.around
        waiting.update([one for one in starts if one >= since and one not in waiting and applies(one, zone)])
    return waiting - terms_of_cleared(db, market, waiting).keys()
