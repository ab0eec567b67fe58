"""From a table's time columns to each row's time, still on the file's own clock."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from statistics import median

import numpy as np
from numpy.typing import NDArray

from app.metering.channels import DAY_S, HOUR_S, Flags, Floats, Ints
from app.metering.layout import Layout
from app.metering.table.clock import UNCLEAR_NUMBERS, clock_text, day_on_clock, may_skip_spring_hour
from app.tables import ReadOptions
from app.tables.faults import CellError, file_error, quoted
from app.tables.stamps import bare_time, parse_stamp
from app.tables.times import TimeReader

_CLOCK = r"(\d\d?)[:.h](\d\d)(?::(\d\d))?"
_RANGE = re.compile(
    rf"(.*?{_CLOCK}(?: ?[ap]m)?)(?: ?[–-] ?| (?:to|bis|tot|à|a) )((.+ )?{_CLOCK}(?: ?[ap]m)?)", re.I
)
_HOUR_RANGE = re.compile(r"(\d\d?) ?[–-] ?\d\d?", re.ASCII)
_MIDNIGHT = re.compile(r"[T ]0?0:00(?::00(?:\.0+)?)?$")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# The length of a day's numbered periods, by the highest number, which the clock changes move.
_PERIODS = {range(26): HOUR_S, range(46, 51): 1800, range(92, 101): 900, range(276, 301): 300}


@dataclass(frozen=True)
class Moments:
    """Row `i` has the time at `codes[i]` of each array."""

    codes: NDArray[np.uint32]
    clock_s: Ints
    # NaN where the time has none.
    offset_s: Floats
    # Why a cell is no time, and the cell of its date.
    faults: dict[int, tuple[str, str]]

    @property
    def is_time(self) -> Flags:
        good = np.ones(self.clock_s.size, bool)
        good[list(self.faults)] = False
        return good[self.codes]


def read_moments(
    columns: list[tuple[list[str], NDArray[np.uint32]]], layout: Layout, options: ReadOptions
) -> Moments:
    cells, codes = _combined([(list(map(bare_time, texts)), codes) for texts, codes in columns])
    if layout.stamps != "end" and any(map(is_range, columns[-1][0][:100])):
        cells = [[*each[:-1], _start_of(each[-1])] for each in cells]
    parts = list(map(_date_and_rest, cells))
    # The extra cell lets a date stand alone, for its midnight.
    reader = TimeReader({"2000-01-01 00:00", *(text for text, _ in parts)}, options)
    clock_s, offset_s = np.zeros(len(cells), np.int64), np.full(len(cells), math.nan)
    faults = {}
    days: dict[int, dict[int, str]] = defaultdict(dict)
    for code, (text, in_day) in enumerate(parts):
        try:
            moment = reader.written(text)
        except CellError as error:
            faults[code] = str(error), cells[code][0]
            continue
        clock_s[code] = round((moment.replace(tzinfo=UTC) - _EPOCH).total_seconds())
        if (offset := moment.utcoffset()) is not None:
            offset_s[code] = offset.total_seconds()
        if in_day:
            days[int(clock_s[code])][code] = in_day
    moments = Moments(codes, clock_s, offset_s, faults)
    _add_times_of_day(moments, days, layout, options)
    return moments


def _combined(
    columns: list[tuple[list[str], NDArray[np.uint32]]],
) -> tuple[list[list[str]], NDArray[np.uint32]]:
    cells, codes = [[cell] for cell in columns[0][0]], columns[0][1]
    for texts, more in columns[1:]:
        pairs = codes.astype(np.int64) * len(texts) + more
        distinct = np.unique(pairs)
        if distinct.size > 600_000:
            raise file_error("the file has more than 600,000 different times: split it")
        cells = [[*cells[pair // len(texts)], texts[pair % len(texts)]] for pair in distinct.tolist()]
        codes = np.searchsorted(distinct, pairs).astype(np.uint32)
    return cells, codes


def _date_and_rest(cells: list[str]) -> tuple[str, str]:
    """A text for the reader of times, and a time of day or an hour's number if that has its own column."""
    if len(cells) > 2 and all(cell.isdecimal() for cell in cells[:3]):
        cells = ["-".join(cells[:3]), *([":".join(cell.zfill(2) for cell in cells[3:])] if cells[3:] else [])]
    day = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", cells[0])
    if len(cells) == 1:
        return _from_unix(day) or day, ""
    day, rest = _MIDNIGHT.sub("", day), " ".join(cells[1:])
    rest = re.sub(r"(?<=\d)[.,]0$", "", rest)  # pandas writes hour 1 as 1.0
    rest = re.sub(r"^(\d\d)(\d\d)$", r"\1:\2", rest)
    if re.fullmatch(rf"\d{{1,3}}|{_CLOCK}", rest, re.ASCII):
        return day, rest
    return (rest if parse_stamp(rest) else f"{day} {rest or '?'}"), ""


def _from_unix(cell: str) -> str | None:
    if not re.fullmatch(r"[1-3]\d{9}(?:\d{3}|\.\d+)?", cell, re.ASCII):
        return None
    return (_EPOCH + timedelta(seconds=int(cell[:10]))).isoformat()


def is_range(cell: str) -> bool:
    """`00-01`, or `00:00-00:15` with or without dates. `2030-06-03 00:00-05:00` may end in an offset."""
    if _HOUR_RANGE.fullmatch(cell := bare_time(cell)):
        return True
    if len(cell) > 80 or not (match := _RANGE.fullmatch(cell)):
        return False
    is_no_offset = "T" not in cell and (match[8] not in ("00", "30") or int(match[7]) > 12)
    return is_no_offset or not parse_stamp(cell)


def _start_of(cell: str) -> str:
    if hours := _HOUR_RANGE.fullmatch(cell):
        return f"{hours[1]}:00"
    return match[1] if len(cell) <= 80 and (match := _RANGE.fullmatch(cell)) else cell


def _add_times_of_day(
    moments: Moments, days: dict[int, dict[int, str]], layout: Layout, options: ReadOptions
) -> None:
    numbers = {int(text) for day in days.values() for text in day.values() if text.isdecimal()}
    period_s = _period_s(numbers, layout) if numbers else 0
    counts = np.bincount(moments.codes)
    for midnight_s, texts in days.items():
        elapsed = {code: _elapsed_s(text, period_s) for code, text in texts.items()}
        offset_s, length_s = day_on_clock(midnight_s, options.zone)
        # Measured from the first interval's start, so that it compares with the day's length.
        last_s = max(elapsed.values()) + (0 if layout.stamps == "end" else period_s or 1)
        if last_s > max(length_s, DAY_S):
            late = quoted(texts[max(elapsed, key=elapsed.__getitem__)])
            raise file_error(f"{late} is past the end of {_EPOCH + timedelta(seconds=midnight_s):%Y-%m-%d}")
        has_repeats = max(counts[list(texts)]) > 1.5 * median(counts[list(texts)])
        if length_s > DAY_S:
            counts_on = last_s > DAY_S or bool(period_s and last_s < DAY_S and not has_repeats)
        else:
            is_full = sorted(set(elapsed.values())) == list(range(HOUR_S, length_s + 1, HOUR_S))
            counts_on = length_s < DAY_S and (last_s <= length_s if period_s else is_full)
            if counts_on and period_s:
                _require_clear_numbers(midnight_s, list(elapsed.values()), period_s, layout, options)
        for code, seconds in elapsed.items():
            moments.clock_s[code] += seconds
            # Numbers that count on from midnight ignore the clock change, so they keep midnight's offset.
            if counts_on:
                moments.offset_s[code] = offset_s


def _require_clear_numbers(
    midnight_s: int, elapsed_s: list[int], period_s: int, layout: Layout, options: ReadOptions
) -> None:
    at_end = layout.stamps == "end"
    starts_s = midnight_s + np.array(elapsed_s) - (period_s if at_end else 0)
    if may_skip_spring_hour(starts_s, period_s, options.zone, at_end):
        raise file_error(f"{clock_text(midnight_s)[:10]}: {UNCLEAR_NUMBERS}")


def _elapsed_s(text: str, period_s: int) -> int:
    if text.isdecimal():
        return int(text) * period_s
    hours, minutes, seconds = [*map(int, re.findall(r"\d+", text)), 0][:3]
    if minutes > 59 or seconds > 59:
        raise file_error(f"{quoted(text)} is not a time of day")
    return hours * HOUR_S + minutes * 60 + seconds


def _period_s(numbers: set[int], layout: Layout) -> int:
    if 0 in numbers and layout.stamps == "end":
        raise file_error("the hours are numbered from 0, so they mark each start: give `stamps` as start")
    if layout.stamps != "end" and 0 not in numbers and {1, 24} <= numbers:
        raise file_error("the hours are numbered from 1, so they mark each end: give `stamps` as end")
    if layout.interval_minutes:
        return layout.interval_minutes * 60
    if not (found := [length_s for highest, length_s in _PERIODS.items() if max(numbers) in highest]):
        raise file_error(f"the day's periods are numbered up to {max(numbers)}: give `interval_minutes`")
    return found[0]
