"""Reading a meter export into one series of readings for each meter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from app.study.errors import StudyError
from app.study.files import reading, refuse_faults
from app.tables import CodedColumn, CodedTable, Column, HeaderError, ReadOptions, header_key, read_columns

EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 (a reading of a wall clock, in no zone)


@dataclass(frozen=True)
class HistoryFormat:
    timestamp_column: str = "timestamp"
    kwh_column: str = "kwh"
    # None: `meter` if the file has it. Otherwise all the rows are one meter's.
    meter_column: str | None = None
    # Whose clock the days follow. None: the one that the timestamps are written in.
    zone: ZoneInfo | None = None
    end_stamped: bool = False


@dataclass(frozen=True)
class Series:
    """One meter's rows, sorted by the wall clock, since typical days follow people's clocks."""

    clock_s: NDArray[np.int64]
    # NaN where the timestamp gives no offset, and where the reading is blank.
    offset_s: NDArray[np.float64]
    kwh: NDArray[np.float64]


def read_history(path: Path, layout: HistoryFormat, options: ReadOptions) -> Iterator[Series]:
    timestamp = Column(layout.timestamp_column, "written_time", required=True)
    energy = Column(layout.kwh_column, "number", required=True, gaps=True)
    meter = Column(layout.meter_column or "meter", "text", required=bool(layout.meter_column))
    table = _read(path, [timestamp, energy, meter], options)
    stamps, readings = table.columns[timestamp.name], table.columns[energy.name]
    moments = _on_one_clock(path, stamps, layout.zone)
    clock_s = np.array([round((each.replace(tzinfo=None) - EPOCH).total_seconds()) for each in moments])
    offset_s = _floats([each.utcoffset() for each in moments], timedelta.total_seconds)
    kwh = _floats(readings.values, float)
    stamp_codes, kwh_codes = np.asarray(stamps.codes), np.asarray(readings.codes)
    for unsorted in _rows_by_meter(table.columns.get(meter.name), len(table.row_numbers)):
        rows = unsorted[np.argsort(clock_s[stamp_codes[unsorted]], kind="stable")]
        yield Series(clock_s[stamp_codes[rows]], offset_s[stamp_codes[rows]], kwh[kwh_codes[rows]])


def _read(path: Path, columns: list[Column], options: ReadOptions) -> CodedTable:
    if len({header_key(column.name) for column in columns}) < len(columns):
        raise StudyError("the timestamp, kWh and meter columns must be three different columns")
    with reading(path) as data:
        try:
            table = read_columns(data, columns, options, ignore_unknown=True)
        except HeaderError as error:
            advice = "--timestamp-column, --kwh-column and --meter-column name other columns"
            raise StudyError(f"{path}: {error.faults[0]}. {advice}") from None
    refuse_faults(path, table.faults())
    if not table.row_numbers:
        raise StudyError(f"{path} has no readings under its header")
    return table


def _on_one_clock(path: Path, stamps: CodedColumn, zone: ZoneInfo | None) -> list[datetime]:
    moments = [value for value in stamps.values if isinstance(value, datetime)]
    if zone:
        return [moment.astimezone(zone) if moment.tzinfo else moment for moment in moments]
    offsets = {offset for moment in moments if (offset := moment.utcoffset()) is not None}
    if offsets and max(offsets) - min(offsets) > timedelta(hours=1):
        raise StudyError(f"{path} has timestamps of several time zones: give the days' own with --timezone")
    return moments


def _floats(values: list[Any], convert: Callable[[Any], float]) -> NDArray[np.float64]:
    return np.array([np.nan if value is None else convert(value) for value in values])


def _rows_by_meter(meters: CodedColumn | None, row_count: int) -> list[NDArray[np.intp]]:
    if meters is None:
        return [np.arange(row_count)]
    # Cells that differ only in padding have two codes and one name.
    numbers = {name: number for number, name in enumerate(dict.fromkeys(meters.values))}
    meter_of_row = np.array([numbers[name] for name in meters.values], np.int32)[np.asarray(meters.codes)]
    return np.split(np.argsort(meter_of_row, kind="stable"), np.cumsum(np.bincount(meter_of_row))[:-1])
