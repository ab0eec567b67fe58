"""From a table's readings as they are written to intervals of energy."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.metering.channels import DAY_S, HOUR_S, Channel, Floats, Ints, both_ways, in_kwh, of_meter, time_text
from app.metering.notes import Notes
from app.metering.registers import looks_cumulative, register_channel
from app.metering.table import clock, spacing
from app.metering.table.written import Written, WrittenTable
from app.tables.faults import file_error


@dataclass(frozen=True)
class _Timed:
    """In time order."""

    of: Written
    rows: NDArray[np.uint32]
    clock_s: Ints
    at_s: Ints
    values: Floats


def table_channels(table: WrittenTable, notes: Notes) -> Iterator[Channel]:
    table.require_meters()
    for series in table.by_meter():
        # The registers of one flow may take turns, so only together do they show the interval.
        flows = defaultdict(list)
        for written in series:
            if (timed := _timed(written, table, notes)).at_s.size:
                flows[written.meter, written.flow].append(timed)
        for registers in flows.values():
            for channel in _channels(registers, table, notes):
                yield from both_ways(channel) if table.layout.signed else [channel]


def _at_end(table: WrittenTable) -> bool:
    return table.layout.stamps == "end" and not table.days and not table.layout.cumulative


def _timed(written: Written, table: WrittenTable, notes: Notes) -> _Timed:
    order, at_end = clock.in_time_order(written.clock_s), _at_end(table)
    rows, clock_s = written.rows[order or slice(None)], written.clock_s[order or slice(None)]
    offset_s, values = written.offset_s[order or slice(None)], written.values[order or slice(None)]
    if step_s := spacing.commonest_step_s(np.sort(clock_s)):
        clock_s = spacing.snapped(clock_s, step_s)
    is_stray = spacing.off_grid(clock_s, step_s or 1) & np.isnan(values)  # It would cut an interval short.
    if at_end and order:
        clock_s = _with_days_ending_at_24(clock_s)
    first_s, second_s = clock.candidates(clock_s, table.zone, at_end)
    given = ~np.isnan(offset_s)
    first_s[given] = second_s[given] = clock_s[given] - offset_s[given].astype(np.int64)
    skipped = first_s > second_s
    for index in np.flatnonzero(skipped & (np.nan_to_num(values) != 0))[:1]:
        time = clock.clock_text(clock_s[index])
        cause = f"{time} does not exist in {table.zone.key}: the clock change skips it"
        advice = "If the file ignores summer time, give its `timezone`, such as UTC or Etc/GMT-1 for UTC+1"
        raise file_error(f"{cause}. {advice}", int(rows[index]))
    is_second, unknown = clock.second_passes(first_s, second_s, values, at_end)
    unknown |= (first_s < second_s) & (order is None)
    if unknown.any():
        what = "the rows do not show which pass of autumn's repeated hour they are in, and were left out"
        notes.add(what, f"row {rows[unknown][0]}", int(unknown.sum()))
    at_s = np.where(is_second, second_s, first_s)
    kept = np.flatnonzero(~skipped & ~unknown & ~is_stray)
    kept = kept[np.lexsort((np.isnan(values[kept]), at_s[kept]))]
    if skipped.any():  # Zeros that fill the skipped hour may reach to its end, which is an instant again.
        is_filler = (at_s[kept] == second_s[skipped].max() + (step_s or 0)) & (values[kept] == 0)
        kept = kept[~(is_filler & np.isin(at_s[kept], at_s[kept][values[kept] > 0]))]
    return _Timed(written, rows[kept], clock_s[kept], at_s[kept], values[kept])


def _with_days_ending_at_24(clock_s: Ints) -> Ints:
    """Some files end a day with 00:00 under that same day's date."""
    steps_s = np.diff(clock_s, prepend=clock_s[0])
    ends_day = (clock_s % DAY_S == 0) & (steps_s > -DAY_S) & (steps_s <= -DAY_S + HOUR_S)
    return np.where(ends_day, clock_s + DAY_S, clock_s)


def _channels(registers: list[_Timed], table: WrittenTable, notes: Notes) -> Iterator[Channel]:
    layout = table.layout
    if layout.cumulative:
        for each in registers:
            total_kwh = in_kwh(each.values, table.unit, 0)
            yield register_channel(each.of.meter, each.of.flow, each.of.name, each.at_s, total_kwh, notes)
        return
    times_s = np.unique(np.concatenate([each.at_s for each in registers]))
    lengths_s = _lengths_s(times_s, registers[0], table, notes)
    for each in registers:
        length_s = lengths_s[np.searchsorted(times_s, each.at_s)]
        start_s = each.at_s - length_s if _at_end(table) else each.at_s
        kwh = in_kwh(_checked_values(each, table, notes), table.unit, length_s)
        meter, flow, name = each.of.meter, each.of.flow, each.of.name
        yield Channel(meter, flow, name, start_s, start_s + length_s, kwh, np.zeros(kwh.size, bool))


def _lengths_s(times_s: Ints, first: _Timed, table: WrittenTable, notes: Notes) -> Ints:
    given_s = table.days.length_s if table.days else 60 * (table.layout.interval_minutes or 0)
    if given_s or times_s.size == 1:
        if not (length_s := given_s or table.commonest_step_s):
            raise file_error("one time does not show how long its interval is: give `interval_minutes`")
        lengths_s = np.full(times_s.size, length_s)
    else:
        lengths_s = spacing.lengths_s(times_s, _at_end(table))
    if not given_s and not spacing.is_steady(times_s):
        _check_few_rows(int(lengths_s.min()), first, table, notes)
    meter = of_meter(first.of.meter)
    for index in np.flatnonzero((np.diff(lengths_s) != 0) & (lengths_s[1:] < DAY_S - HOUR_S))[:1]:
        change = f"from {lengths_s[index] / 60:g} to {lengths_s[index + 1] / 60:g} minutes"
        notes.add("the interval changes", f"{change} near {time_text(times_s[index + 1])}{meter}")
    ends = first.clock_s[0] % DAY_S, first.clock_s[-1] % DAY_S
    if_wrong = (0, DAY_S - lengths_s[-1]) if _at_end(table) else (lengths_s[0], 0)
    if not table.days and ends == if_wrong and any(ends):
        seeming = "start" if _at_end(table) else "end"
        notes.add(
            f"the first and last times suggest that each marks its interval's {seeming}: check `stamps`"
        )
    return lengths_s


def _check_few_rows(length_s: int, timed: _Timed, table: WrittenTable, notes: Notes) -> None:
    """The distance between scattered rows, as a file of corrections has them, is not their interval."""
    length_s, meter = DAY_S if abs(length_s - DAY_S) <= HOUR_S else length_s, of_meter(timed.of.meter)
    if (HOUR_S % length_s and length_s != DAY_S) or (timed.clock_s % length_s).any():
        cause = f"the rows{meter} are too few or too uneven to show how long an interval is"
        raise file_error(f"{cause}: give `interval_minutes`", int(timed.rows[0]))
    if length_s > (table.commonest_step_s or DAY_S):
        what = "an interval longer than the file's usual one rests on few rows: check `interval_minutes`"
        notes.add(what, f"{length_s / 60:g} minutes{meter}")


def _checked_values(timed: _Timed, table: WrittenTable, notes: Notes) -> Floats:
    values, rows, layout = timed.values, timed.rows, table.layout
    for index in np.flatnonzero((np.diff(timed.at_s) == 0) & (abs(np.diff(values)) > 0))[:1]:
        twice = f"has the time of row {rows[index]}, but {values[index + 1]:g} for its {values[index]:g}"
        advice = "Keep one of the two, or name the column that tells them apart as `meter` or `direction`"
        raise file_error(f"this row {twice}. {advice}", int(rows[index + 1]))
    if (negative := values < 0).any() and not layout.signed:
        if timed.of.flow == "import" or (values > 0).any():
            cause = f"the {timed.of.flow} is negative. If that is the other direction, give `signed` as true"
            raise file_error(cause, int(rows[negative.argmax()]))
        notes.add("the export is written below zero, and was taken as its size")
        values = abs(values)
    if looks_cumulative(values, spacing.commonest_step_s(timed.at_s) or HOUR_S):
        notes.add("the values only rise, like a register's running total. If they are one, give `cumulative`")
    return np.nan_to_num(values) if layout.blanks == "zero" else values
