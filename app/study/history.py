"""Reading a meter export into one series of readings for each meter."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import IO
from zoneinfo import ZoneInfo

import numpy as np

from app.market.amounts import MILLION
from app.market.calendar import Calendar
from app.metering.channels import HOUR_S, Channel, Floats, Ints, in_kwh
from app.metering.layout import Flow, Layout
from app.metering.notes import Notes
from app.metering.reader import read_meters
from app.metering.registers import looks_cumulative, register_channel
from app.metering.resampling import into_blocks
from app.metering.sources import sources
from app.metering.table.spacing import commonest_step_s, snapped
from app.metering.table.written import Written, WrittenTable
from app.study.errors import StudyError
from app.study.files import reading
from app.study.history_columns import HistoryFormat, flagged_table
from app.tables import ReadOptions

EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 (a reading of a wall clock, in no zone)
_UTC = ZoneInfo("UTC")


@dataclass(frozen=True)
class Series:
    """One meter's rows, sorted by the wall clock, since typical days follow people's clocks."""

    clock_s: Ints
    # NaN where the timestamp gives no offset, and where the reading is blank.
    offset_s: Floats
    kwh: Floats
    end_stamped: bool = False


def read_history(
    path: Path, form: HistoryFormat, options: ReadOptions, notes: Notes | None = None
) -> Iterator[Series]:
    notes = notes or Notes()
    with reading(path) as data:
        file = io.BytesIO(data)
        tables = [
            flagged_table(path, source, form, notes)
            if source.format in ("csv", "xlsx") and not form.layout
            else None
            for source in sources(file, options, notes)
        ]
        if tables and all(tables):
            yield from _from_columns(path, list(filter(None, tables)), form, notes)
        else:
            yield from _from_channels(file, form, options, notes)


def _from_channels(
    file: IO[bytes], form: HistoryFormat, options: ReadOptions, notes: Notes
) -> Iterator[Series]:
    """A standard format, or a table with a layout, is read exactly as an import reads it."""
    layout = Layout.of(form.layout) if form.layout else None
    meters = read_meters(file, layout, options, notes).meters.values()
    flows = {channel.flow for channels in meters for channel in channels}
    flow: Flow = form.flow or ("import" if "import" in flows else "export")
    if flow not in flows:
        raise StudyError(f"the history has no {flow}")
    if not form.zone:
        notes.add("the days follow UTC: give the zone of the meters' own clock with --timezone")
    zone = form.zone or _UTC
    for channels in filter(None, ([each for each in channels if each.flow == flow] for channels in meters)):
        start_s, kwh = _hours(channels, zone)
        offset_s = _offsets_s(start_s, zone)
        yield from _sorted(start_s + offset_s, offset_s.astype(float), kwh)


def _from_columns(
    path: Path, tables: list[WrittenTable], form: HistoryFormat, notes: Notes
) -> Iterator[Series]:
    """The flags' columns need no zone, and a day with conflicting rows is only left out."""
    offsets_s: set[float] = set()
    for table in tables:
        for [written] in table.by_meter():
            clock_s, offset_s = _on_clock(written, form.zone)
            offsets_s.update(np.unique(offset_s[~np.isnan(offset_s)]))
            if not form.zone and offsets_s and max(offsets_s) - min(offsets_s) > HOUR_S:
                raise StudyError(
                    f"{path} has timestamps of several time zones: give the days' own with --timezone"
                )
            order = np.argsort(clock_s, kind="stable")
            clock_s, offset_s, values = clock_s[order], offset_s[order], written.values[order]
            step_s = commonest_step_s(clock_s) or HOUR_S
            kwh = in_kwh(values, table.unit, step_s)
            if not _is_register(kwh, step_s, table, form, notes):
                yield Series(clock_s, offset_s, kwh, table.layout.stamps == "end")
                continue
            register = register_channel(written.meter, "import", "", snapped(clock_s, step_s), kwh, notes)
            if register.kwh.size:
                start_s, kwh = _hours([register], _UTC)
                yield from _sorted(start_s, offset_s[np.searchsorted(clock_s[:-1], start_s)], kwh)


def _is_register(kwh: Floats, step_s: int, table: WrittenTable, form: HistoryFormat, notes: Notes) -> bool:
    if form.cumulative is None and table.unit.endswith("h") and looks_cumulative(kwh, step_s):
        notes.add("the readings only rise, and were read as a running total: if not, give --no-cumulative")
        return True
    return bool(form.cumulative)


def _hours(channels: list[Channel], zone: ZoneInfo) -> tuple[Ints, Floats]:
    """An hour that rests on an estimate is a gap, since it says nothing of a day's shape."""
    blocks = into_blocks(channels, Calendar(zone, 60))
    return blocks.start_s, np.where(blocks.estimated, np.nan, blocks.milliwh[channels[0].flow] / MILLION)


def _sorted(clock_s: Ints, offset_s: Floats, kwh: Floats) -> Iterator[Series]:
    if (order := np.argsort(clock_s, kind="stable")).size:
        yield Series(clock_s[order], offset_s[order], kwh[order])


def _on_clock(written: Written, zone: ZoneInfo | None) -> tuple[Ints, Floats]:
    clock_s, offset_s = written.clock_s.copy(), written.offset_s.copy()
    if zone:
        given = ~np.isnan(offset_s)
        instants_s = clock_s[given] - offset_s[given].astype(np.int64)
        offset_s[given] = _offsets_s(instants_s, zone)
        clock_s[given] = instants_s + offset_s[given]
    return clock_s, offset_s


def _offsets_s(instants_s: Ints, zone: ZoneInfo) -> Ints:
    quarters, quarter_of = np.unique(instants_s // 900, return_inverse=True)
    return np.array([_offset_s(quarter * 900, zone) for quarter in quarters.tolist()], np.int64)[quarter_of]


@lru_cache(maxsize=2**17)
def _offset_s(instant_s: int, zone: ZoneInfo) -> int:
    local = datetime.fromtimestamp(instant_s, zone)
    return int(local.replace(tzinfo=UTC).timestamp()) - instant_s
