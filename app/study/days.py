"""From readings at any regular interval to whole days of 24 hourly energies."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from app.grid.network import Floats, Ints
from app.market.calendar import Calendar, TimeError
from app.metering.channels import DAY_S, HOUR_S
from app.metering.table.spacing import commonest_step_s, snapped
from app.study.errors import StudyError
from app.study.history import EPOCH, Series
from app.study.history_columns import HistoryFormat


@dataclass
class Days:
    """Each meter's day counts as one day."""

    # A row for each complete day, and a column for each hour.
    kwh: Floats = field(default_factory=lambda: np.empty((0, 24)))
    meter_count: int = 0
    incomplete: int = 0
    clock_change: int = 0
    # Those with two different readings for one time.
    conflicting: int = 0
    # Those with no row at all, between a meter's first day and its last.
    absent: int = 0
    warnings: list[str] = field(default_factory=list)


def whole_days(meters: Iterable[Series], layout: HistoryFormat) -> Days:
    days = Days()
    kept: list[Floats] = []
    intervals_s: list[int] = []
    suspicions: Counter[str] = Counter()
    for series in meters:
        interval_s = commonest_step_s(series.clock_s)
        intervals_s += [interval_s] if interval_s else []
        # A meter with no usable interval is taken as hourly, which leaves its days incomplete.
        interval_s = min(interval_s or HOUR_S, HOUR_S)
        kept.append(_meter_days(series, interval_s, layout, days))
        suspicions.update(_suspicions(series, interval_s))
    if intervals_s and min(intervals_s) > HOUR_S:
        raise StudyError(f"the readings are {min(intervals_s) / 60:g} minutes apart: an hour is the most")
    if not kept:
        raise StudyError("the history has no whole hour of readings")
    days.kwh, days.meter_count = np.concatenate(kept), len(kept)
    days.warnings = [warning for warning, meter_count in suspicions.items() if meter_count > len(kept) / 2]
    if days.conflicting > len(days.kwh):
        days.warnings.append("most days have two readings for one time: --meter-column tells meters apart")
    return days


def _meter_days(series: Series, interval_s: int, layout: HistoryFormat, tally: Days) -> Floats:
    """One meter's complete days. Those left out are counted in `tally`."""
    all_starts_s = snapped(series.clock_s, interval_s) - (interval_s if series.end_stamped else 0)
    dates = np.unique(all_starts_s // DAY_S)
    starts_s, kwh, conflicts_s = _without_repeats(all_starts_s, series.kwh)
    hourly_kwh, covered_s = _by_hour(dates, starts_s, kwh, interval_s)
    changing = _clock_changes(dates, all_starts_s, series.offset_s, layout.zone)
    conflicting = np.isin(dates, conflicts_s // DAY_S) & ~changing
    complete = (covered_s == HOUR_S).all(axis=1) & ~changing & ~conflicting
    tally.absent += int(np.ptp(dates)) + 1 - len(dates)
    tally.clock_change += int(changing.sum())
    tally.conflicting += int(conflicting.sum())
    tally.incomplete += int((~complete & ~changing & ~conflicting).sum())
    return hourly_kwh.compress(complete, axis=0)


def _without_repeats(starts_s: Ints, kwh: Floats) -> tuple[Ints, Floats, Ints]:
    """Each time's one reading, and the times at which a repeated row disagrees."""
    known = ~np.isnan(kwh)
    starts_s, kwh = starts_s[known], kwh[known]
    repeated = np.diff(starts_s, prepend=starts_s[:1] - 1) == 0
    differs = np.diff(kwh, prepend=0) != 0
    return starts_s[~repeated], kwh[~repeated], starts_s[repeated & differs]


def _by_hour(dates: Ints, starts_s: Ints, kwh: Floats, interval_s: int) -> tuple[Floats, Floats]:
    """Each hour's energy and the seconds that readings cover. One that spans two hours is shared by time."""
    first_part_s = np.minimum(interval_s, HOUR_S - starts_s % HOUR_S)
    hourly_kwh, covered_s = np.zeros((len(dates), 24)), np.zeros((len(dates), 24))
    for moments_s, part_s in ((starts_s, first_part_s), (starts_s + HOUR_S, interval_s - first_part_s)):
        used = (part_s > 0) & np.isin(moments_s // DAY_S, dates)
        date, second = np.divmod(moments_s[used], DAY_S)
        cells = np.searchsorted(dates, date) * 24 + second // HOUR_S
        np.add.at(hourly_kwh.reshape(-1), cells, kwh[used] * (part_s[used] / interval_s))
        np.add.at(covered_s.reshape(-1), cells, part_s[used].astype(float))
    return hourly_kwh, covered_s


def _clock_changes(dates: Ints, starts_s: Ints, offset_s: Floats, zone: ZoneInfo | None) -> NDArray[np.bool_]:
    if zone:
        return np.array([_is_clock_change(date, zone) for date in dates.tolist()], dtype=bool)
    same_day = np.diff(starts_s // DAY_S) == 0
    return np.isin(dates, starts_s[1:][same_day & (abs(np.diff(offset_s)) > 0)] // DAY_S)


@cache
def _is_clock_change(date: int, zone: ZoneInfo) -> bool:
    try:
        start, end = Calendar(zone, 60).day(EPOCH.date() + timedelta(days=date))
    except TimeError:  # The eve of the calendar's first day, where a reset meter's reading lands.
        return False
    return end - start != timedelta(days=1)


def _suspicions(series: Series, interval_s: int) -> Iterable[str]:
    """Signs that the file means something else than it was taken to."""
    first_s, last_s = snapped(series.clock_s[[0, -1]], interval_s) % DAY_S
    if not series.end_stamped and (first_s, last_s) == (interval_s, 0):
        yield "the timestamps seem to mark the end of each interval: if so, give --timestamps end"
    if (np.diff(series.clock_s) > 1.5 * interval_s).sum() > max(series.clock_s.size / 20, 24):
        yield f"many readings are over {interval_s / 60:g} minutes apart: the interval may change"
