"""Grouping closed blocks into clearings, and placing each in the queue.

A gate that is due comes before any catching up. A market's first job of catching up comes before any other
market's second, so that a backlog of thousands delays only its own market.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import count, groupby
from typing import NamedTuple

from app.db.queue import DAY_AHEAD, DEFAULT, GATES, Place
from app.services.common.market import Market

_MOST_BLOCKS_IN_A_RUN = 288
_DUE_FOR = timedelta(hours=1)  # a rolling gate that closed longer ago is being caught up with
_DUE = 2  # above the priority that any job for catching up has, or has ever been stored with


class Run(NamedTuple):
    start: datetime
    end: datetime
    place: Place


def runs_of(market: Market, starts: Iterable[datetime], now: datetime) -> list[Run]:
    """`starts` are in order."""
    is_day_ahead = market.row["day_ahead_gate"] is not None
    spans = _days(market, starts, now) if is_day_ahead else _consecutive(market, starts, now)
    due, ranks = Place(DAY_AHEAD if is_day_ahead else GATES, _DUE), count(1, -1)
    return [Run(start, end, due if is_due else Place(DEFAULT, next(ranks))) for start, end, is_due in spans]


def _days(
    market: Market, starts: Iterable[datetime], now: datetime
) -> Iterator[tuple[datetime, datetime, bool]]:
    """A day's blocks are cleared together. The day is due for as long as any of it is still to come."""
    for _, day in groupby(starts, lambda start: start.astimezone(market.calendar.zone).date()):
        blocks = list(day)
        end = market.calendar.next_start(blocks[-1])
        yield blocks[0], end, end > now


def _consecutive(
    market: Market, starts: Iterable[datetime], now: datetime
) -> Iterator[tuple[datetime, datetime, bool]]:
    for is_due, alike in groupby(starts, lambda start: not market.gate_has_closed(start, now - _DUE_FOR)):
        runs: list[list[datetime]] = []
        for start in alike:
            follows = runs and market.calendar.next_start(runs[-1][-1]) == start
            if not follows or len(runs[-1]) == _MOST_BLOCKS_IN_A_RUN:
                runs.append([])
            runs[-1].append(start)
        yield from ((run[0], market.calendar.next_start(run[-1]), is_due) for run in runs)
