"""NEM12, the interval data format of Australia's electricity market.

A 200 record names a meter's data stream, each 300 record holds one day of it, and 400 records give the
quality of parts of that day.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import IO, NamedTuple

import numpy as np

from app.metering.channels import DAY_S, Channel, Flags, Floats, in_kwh, meter_id, require_few_enough
from app.metering.layout import Flow
from app.metering.notes import Notes
from app.tables.faults import TableError, file_error, quoted
from app.tables.header import Header
from app.tables.labels import UNITS, Unit
from app.tables.rows import filled_rows

_START = re.compile(
    r'[\s"]*(?:100"?([,;\t])[ "]*NEM1[23]\b|200"?([,;\t])[ "]*\w{10,11}"?\2[ "]*(?:[A-Z]\w)+"?\2)',
    re.IGNORECASE,
)
# The market names flows from its own side: E is what it exports to the customer.
_FLOWS: dict[str, Flow] = {"E": "import", "B": "export"}
_QUALITY = re.compile(r"[AEFNSV](\d\d)?")


class _Stream(NamedTuple):
    meter: str
    suffix: str
    unit: Unit | None
    length_s: int


class _Day(NamedTuple):
    stream: _Stream
    updated: str
    values: Floats
    estimated: Flags


def is_nem12(start: str) -> bool:
    return bool(_START.match(start))


def read_nem12(open_text: Callable[[], IO[str]], notes: Notes) -> Iterator[Channel]:
    # A spreadsheet saves the file again with its own delimiter.
    delimiter = next((mark for mark in open_text().read(1000).lstrip() if mark in ",;\t"), ",")
    days: dict[tuple[str, str], dict[int, list[_Day]]] = defaultdict(lambda: defaultdict(list))
    for midnight_s, day in _days(open_text(), delimiter, notes):
        days[day.stream.meter, day.stream.suffix][midnight_s].append(day)
    while days:
        (meter, suffix), versions = days.popitem()
        for midnight_s, given in versions.items():
            # A day that was sent again replaces the earlier one.
            latest = max(day.updated for day in given)
            for stream, _, values, estimated in (day for day in given if day.updated == latest):
                start_s = midnight_s + np.arange(values.size) * stream.length_s
                kwh = in_kwh(values, stream.unit or "kWh", stream.length_s)
                yield Channel(
                    meter, _FLOWS[suffix[0]], suffix, start_s, start_s + stream.length_s, kwh, estimated
                )


def _days(text: IO[str], delimiter: str, notes: Notes) -> Iterator[tuple[int, _Day]]:
    stream, day, kind, count = None, None, "", 0
    for row, cells in filled_rows(text, Header([], delimiter, 0, 0, []), None):
        cells = [cell.strip() for cell in cells]
        kind = cells[0]
        try:
            if kind == "200":
                stream, day = _stream(cells, notes), None
            elif kind == "300" and stream and stream.unit:
                day = _day(cells, stream)
                require_few_enough(count := count + day.values.size)
                # Market time is UTC+10 all year.
                yield int(datetime.strptime(cells[1] + "+1000", "%Y%m%d%z").timestamp()), day
            elif kind == "400" and day:
                _mark(day, int(cells[1]), int(cells[2]), cells[3])
            else:
                _require_known(cells, stream)
        except TableError:
            raise
        except (ValueError, IndexError) as error:
            cause = "it is cut short" if isinstance(error, IndexError) else str(error)[:200]
            raise file_error(f"this NEM12 record {quoted(kind)} cannot be read: {cause}", row) from None
    if kind != "900":
        notes.add("the NEM12 file does not end with its 900 record, so it may be cut short")


def _require_known(cells: list[str], stream: _Stream | None) -> None:
    if cells[0] == "100" and cells[1].upper() != "NEM12":
        raise ValueError(f"the file is {quoted(cells[1])}, which holds no intervals. Ask for NEM12")
    if cells[0] not in ("100", "900") and not (stream and cells[0] in ("300", "400", "500")):
        raise ValueError("NEM12 has no such record here")


def _stream(cells: list[str], notes: Notes) -> _Stream:
    meter, suffix, length_s = meter_id(cells[1]), cells[4].upper()[:10], int(cells[8]) * 60
    if length_s <= 0 or DAY_S % length_s:
        raise ValueError(f"a day cannot be cut into intervals of {cells[8]} minutes")
    unit = UNITS.get(cells[7].lower())
    if suffix[:1] not in _FLOWS:
        notes.add("data streams that are not import (E) or export (B) were passed over", suffix)
        return _Stream(meter, suffix, None, length_s)
    if not unit:
        raise ValueError(f"{quoted(cells[7])} is no unit of active energy")
    return _Stream(meter, suffix, unit, length_s)


def _day(cells: list[str], stream: _Stream) -> _Day:
    count = DAY_S // stream.length_s
    if len(cells) < count + 3 or not _QUALITY.fullmatch(cells[count + 2]):
        raise ValueError(f"it must have {count} values, and then their quality")
    values = np.array([cell.replace(",", ".") or "nan" for cell in cells[2 : count + 2]], float)
    day = _Day(stream, "".join(cells[count + 5 : count + 6]), values, np.zeros(count, bool))
    _mark(day, 1, count, cells[count + 2])
    return day


def _mark(day: _Day, first: int, last: int, quality: str) -> None:
    """A is actual, N is no data, V leaves it to the 400 records, and the rest are estimates."""
    if not 1 <= first <= last <= day.values.size:
        raise ValueError(f"the day has no intervals {first} to {last}")
    day.estimated[first - 1 : last] = quality[0] in "EFS"
    if quality[0] == "N":
        day.values[first - 1 : last] = np.nan
