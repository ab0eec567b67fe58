"""Tables with a row for each day, and a column for each of its intervals."""

import re
from collections import Counter
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from app.metering.channels import DAY_S, HOUR_S, Floats, Ints
from app.metering.layout import Layout
from app.metering.table.clock import UNCLEAR_NUMBERS, candidates, day_on_clock, may_skip_spring_hour
from app.metering.table.heading import Heading
from app.metering.table.spacing import commonest_step_s
from app.tables.faults import file_error

_CLOCK = re.compile(r"(?<![\d:.])(\d\d?)[:.h](\d\d)(?::\d\d)?(?: ?([ap])m)?(?![\d.])", re.IGNORECASE)


@dataclass(frozen=True)
class DayColumns:
    positions: list[int]
    # Each column's start, from midnight. Those from 24:00 on are for the day that has 25 hours.
    start_s: Ints
    length_s: int
    is_numbered: bool

    def times(
        self,
        rows: NDArray[np.uint32],
        midnight_s: Ints,
        given_offset_s: Floats,
        values: Floats,
        zone: ZoneInfo,
    ) -> tuple[NDArray[np.uint32], Ints, Floats, Floats]:
        """For each cell that is an interval: its row, its start on the clock, its offset, and its value."""
        for row in rows[midnight_s % DAY_S != 0][:1]:
            raise file_error("a row of a day's intervals must have a date, and no time of day", int(row))
        clock_s = midnight_s[:, None] + self.start_s
        offset_s = given_offset_s[:, None].repeat(self.start_s.size, axis=1)
        kept = np.broadcast_to(self.start_s < DAY_S, values.shape).copy()
        for row, day_s in enumerate(midnight_s.tolist()):
            offset, length_s = day_on_clock(day_s, zone)
            if length_s < DAY_S and self._is_unclear(clock_s[row], values[row], length_s, zone):
                raise file_error(UNCLEAR_NUMBERS, int(rows[row]))
            if length_s != DAY_S and self._counts_on(clock_s[row], values[row], length_s, zone):
                offset_s[row], kept[row] = offset, self.start_s < length_s
        for row in np.flatnonzero((np.nan_to_num(values) * ~kept).any(axis=1))[:1]:
            raise file_error("the row has more values than its day has intervals", int(rows[row]))
        # A second set of columns for the repeated hour is blank on all other days.
        twins = np.ones(self.start_s.size, bool)
        twins[np.unique(self.start_s, return_index=True)[1]] = False
        kept &= ~(twins & np.isnan(values))
        return np.broadcast_to(rows[:, None], values.shape)[kept], clock_s[kept], offset_s[kept], values[kept]

    def _is_unclear(self, clock_s: Ints, values: Floats, length_s: int, zone: ZoneInfo) -> bool:
        """Whether a short day's row is blank both where the clocks change and in its last hour."""
        filled = ~np.isnan(values)
        if not self.is_numbered or not filled.any() or filled[self.start_s >= length_s].any():
            return False
        return may_skip_spring_hour(clock_s[filled], self.length_s, zone, at_end=False)

    def _counts_on(self, clock_s: Ints, values: Floats, length_s: int, zone: ZoneInfo) -> bool:
        """Whether the values of a clock change's day simply follow each other, whatever their headers say."""
        filled = ~np.isnan(values)
        if length_s > DAY_S:
            return bool(filled[self.start_s >= DAY_S].any())
        skipped = np.greater(*candidates(clock_s, zone, at_end=False))
        return bool(filled[skipped].any() and not filled[self.start_s >= length_s].any())


def day_columns(heading: Heading, layout: Layout) -> DayColumns:
    named = {heading.position(title) for title in layout.titles}
    titles = {at: title for at, title in enumerate(heading.header.titles) if at not in named}
    clocks = {at: found for at, title in titles.items() if (found := _CLOCK.findall(title))}
    columns = _by_clock(clocks, layout) if len(clocks) > 1 else _by_number(titles, layout)
    if not columns:
        cause = (
            "the day's intervals must be headed by times, such as 00:15, or be numbered, such as H1 to H24"
        )
        raise file_error(cause, heading.header.row)
    positions, start_s, length_s = columns
    # The long day's row may run on past the last header.
    spare = HOUR_S // length_s if positions[-1] == len(heading.header.titles) - 1 else 0
    positions += range(positions[-1] + 1, positions[-1] + 1 + spare)
    start_s += [max(*start_s, DAY_S - length_s) + length_s * (more + 1) for more in range(spare)]
    return DayColumns(positions, np.array(start_s), length_s, is_numbered=len(clocks) < 2)


def _by_clock(
    clocks: dict[int, list[tuple[str, str, str]]], layout: Layout
) -> tuple[list[int], list[int], int]:
    times_s = [_seconds(*found[0]) for found in clocks.values()]
    length_s = 60 * (layout.interval_minutes or 0) or commonest_step_s(np.sort(times_s)) or HOUR_S
    if all(len(found) == 1 for found in clocks.values()):
        is_at_end = times_s[0] == length_s and times_s[-1] % DAY_S <= HOUR_S
        stated = "end" if is_at_end else "start" if times_s[0] == 0 else layout.stamps
        if not stated or layout.stamps not in (None, stated):
            raise file_error(f"the headers mark each interval's {stated or 'start or end'}: give `stamps` so")
        if stated == "end":
            times_s = [(seconds or DAY_S) - length_s for seconds in times_s]
    return list(clocks), times_s, length_s


def _seconds(hours: str, minutes: str, half: str) -> int:
    hour = int(hours) % 12 + (12 if half.lower() == "p" else 0) if half else int(hours)
    return hour * HOUR_S + int(minutes) * 60


def _by_number(titles: dict[int, str], layout: Layout) -> tuple[list[int], list[int], int] | None:
    shapes = {at: re.sub(r"\d+", "#", title) for at, title in titles.items() if re.search(r"\d", title)}
    commonest = Counter(shapes.values()).most_common(1)
    positions = [at for at, shape in shapes.items() if shape == commonest[0][0]]
    given_s = [layout.interval_minutes * 60] if layout.interval_minutes else [HOUR_S, 1800, 900, 600, 300]
    for length_s in given_s:
        if len(positions) * length_s in (DAY_S, DAY_S + HOUR_S):
            return positions, [index * length_s for index in range(len(positions))], length_s
    return None
