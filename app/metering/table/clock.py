"""From times on a local clock to instants, through both clock changes."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np

from app.metering.channels import DAY_S, Flags, Floats, Ints

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
UNCLEAR_NUMBERS = (
    "the clocks change on this day, and with values missing, its numbers do not show whether they skip an "
    "hour: complete the day, or leave it out"
)


def clock_text(clock_s: int | np.int64) -> str:
    return f"{_EPOCH + timedelta(seconds=int(clock_s)):%Y-%m-%d %H:%M}"


@lru_cache(maxsize=2**16)
def _offsets_s(clock_s: int, zone: ZoneInfo) -> tuple[int, int]:
    """The zone's offset before and after a clock change that repeats or skips this time. Equal otherwise."""
    moment = (_EPOCH + timedelta(seconds=clock_s)).replace(tzinfo=zone)
    before, after = (
        (moment.replace(fold=fold).utcoffset() or timedelta()).total_seconds() for fold in (0, 1)
    )
    return int(before), int(after)


def day_on_clock(midnight_s: int, zone: ZoneInfo) -> tuple[int, int]:
    """The offset at a local day's start, and the day's length."""
    first, last = _offsets_s(midnight_s, zone)[0], _offsets_s(midnight_s + DAY_S, zone)[0]
    return first, DAY_S + first - last


def candidates(clock_s: Ints, zone: ZoneInfo, at_end: bool) -> tuple[Ints, Ints]:
    """Each time's instant if the clocks have not changed yet, and if they have.

    The first is earlier in the hour that autumn repeats, and later in the hour that spring skips. An interval
    that ends at the change itself may be stamped by either clock.
    """
    days, day_of = np.unique(clock_s // DAY_S, return_inverse=True)
    around = [
        (_offsets_s(day * DAY_S - 1, zone)[0], _offsets_s((day + 1) * DAY_S, zone)[1])
        for day in days.tolist()
    ]
    before, after = np.array(around, np.int64).reshape(-1, 2)[day_of].T.copy()
    for index in np.flatnonzero(before != after):
        offsets = _offsets_s(int(clock_s[index]), zone)
        if at_end:
            earlier = _offsets_s(int(clock_s[index]) - 1, zone)
            if earlier[0] > earlier[1] or (earlier[0] == earlier[1] and offsets[0] < offsets[1]):
                offsets = earlier
        before[index], after[index] = offsets
    return clock_s - before, clock_s - after


def may_skip_spring_hour(starts_s: Ints, length_s: int, zone: ZoneInfo, at_end: bool) -> bool:
    """Whether a short day's numbered periods go on after a hole just where the clocks change."""
    day_s = starts_s.min() // DAY_S * DAY_S + np.arange(0, DAY_S, length_s)
    skipped_s = day_s[np.greater(*candidates(day_s, zone, at_end=False))]
    # The period that ends at the change may be numbered by either clock.
    holes = [skipped_s, skipped_s - length_s] if at_end else [skipped_s]
    return any(
        hole.size and not np.isin(hole, starts_s).any() and starts_s.max() > hole[-1] for hole in holes
    )


def in_time_order(clock_s: Ints) -> slice | None:
    """The slice that makes the rows run from the oldest to the newest. None if they are in no order."""
    steps = np.diff(clock_s)
    forwards, backwards = (steps > 0).sum(), (steps < 0).sum()
    if forwards >= 2 * backwards:
        return slice(None)
    return slice(None, None, -1) if backwards >= 2 * forwards else None


def second_passes(first_s: Ints, second_s: Ints, values: Floats, at_end: bool) -> tuple[Flags, Flags]:
    """Of rows in time order: those in a repeated hour's second pass, and those that cannot be placed."""
    is_second, is_unknown = np.zeros((2, first_s.size), bool)
    repeated = np.flatnonzero(first_s < second_s)
    times_s = np.unique(first_s[repeated])
    nights = np.searchsorted(times_s[np.diff(times_s, prepend=-DAY_S) > DAY_S], first_s[repeated], "right")
    for night in (repeated[nights == each] for each in np.unique(nights)):
        # Exports that overlap, and were pasted together, have the night more than once.
        stretches = np.split(night, np.flatnonzero(np.diff(night) > 1) + 1)
        whole = _passes(first_s[night].tolist(), at_end) is not None
        for rows in [night] if whole else stretches:
            if (passes := _passes(first_s[rows].tolist(), at_end)) is None:
                passes = _passes_without_twins(first_s[rows], values[rows], at_end)
            is_unknown[rows], is_second[rows] = passes is None, passes or False
    return is_second, is_unknown


def _passes(times: list[int], at_end: bool) -> list[bool] | None:
    turns = [at for at, (one, following) in enumerate(pairwise(times), start=1) if following <= one]
    if len(turns) == 1:
        return [at >= turns[0] for at in range(len(times))]
    # A file that is sorted by its clock has the two passes interleaved.
    counts, edges = Counter(times), (min(times), max(times)) if at_end else ()
    if not turns or any(count != 2 and (count != 1 or time not in edges) for time, count in counts.items()):
        return None
    last_at, latest = {time: at for at, time in enumerate(times)}, max(times)
    return [at == last_at[time] and (counts[time] == 2 or time == latest) for at, time in enumerate(times)]


def _passes_without_twins(times: Ints, values: Floats, at_end: bool) -> list[bool] | None:
    """A row that stands twice goes with its twin."""
    is_new = np.concatenate([[True], (np.diff(times) != 0) | (np.diff(values) != 0)])
    passes = _passes(times[is_new].tolist(), at_end)
    return passes and [passes[at] for at in np.cumsum(is_new) - 1]
