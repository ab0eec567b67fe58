"""Telling the two passes of autumn's repeated hour apart by the order of the rows."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise

from app.tables.coded import CodedColumn
from app.tables.faults import CellError
from app.tables.schema import Column
from app.tables.times import RepeatedTime


def settle_in_order(coded: Mapping[Column, CodedColumn]) -> None:
    """Of two rows about the same participant, bus or side at a repeated time, the upper is the earlier.

    Where that participant's rows run from the newest to the oldest, it is the later.
    """
    labels = [cells for column, cells in coded.items() if column.kind in ("text", "integer", "choice")]
    for times in (cells for column, cells in coded.items() if column.kind == "time"):
        groups: dict[tuple[RepeatedTime, tuple[object, ...]], list[int]] = defaultdict(list)
        series: dict[tuple[object, ...], list[datetime]] = defaultdict(list)
        in_file: list[datetime] = []
        for index, value in enumerate(times):
            key = tuple(label.values[label.codes[index]] for label in labels)
            if isinstance(value, RepeatedTime):
                groups[value, key].append(index)
            if isinstance(moment := value.first if isinstance(value, RepeatedTime) else value, datetime):
                series[key].append(moment)
                in_file.append(moment)
        overall = _trend(in_file)
        trends = {key: _trend(moments) or overall for key, moments in series.items()}
        for (repeated, key), indices in groups.items():
            if trends[key] < 0:
                indices.reverse()
            for index, instant in zip(indices, _instants(repeated, len(indices)), strict=True):
                times.replace(index, instant)


def _trend(moments: list[datetime]) -> int:
    """Negative where most steps go back in time."""
    return sum((later > earlier) - (later < earlier) for earlier, later in pairwise(moments))


def _instants(repeated: RepeatedTime, row_count: int) -> list[object]:
    if row_count == 2:
        return [repeated.first, repeated.second]
    how_often = "once" if row_count == 1 else f"{row_count} times"
    cause = f"the clock change repeats this time, but such a row occurs {how_often}, not twice"
    return [CellError(f"{cause}, so the order cannot settle it. Write its offset")] * row_count
