"""Telling the two passes of autumn's repeated hour apart by the order of the rows."""

from collections import defaultdict
from collections.abc import Mapping

from app.tables.coded import CodedColumn
from app.tables.faults import CellError
from app.tables.schema import Column
from app.tables.times import RepeatedTime


def settle_in_order(coded: Mapping[Column, CodedColumn]) -> None:
    """Of two rows about the same participant, bus or side at a repeated time, the upper is the earlier."""
    labels = [cells for column, cells in coded.items() if column.kind in ("text", "integer", "choice")]
    for times in (cells for column, cells in coded.items() if column.kind == "time"):
        groups: dict[tuple[RepeatedTime, tuple[object, ...]], list[int]] = defaultdict(list)
        for index, value in enumerate(times):
            if isinstance(value, RepeatedTime):
                groups[value, tuple(label.values[label.codes[index]] for label in labels)].append(index)
        for (repeated, _), indices in groups.items():
            for index, instant in zip(indices, _instants(repeated, len(indices)), strict=True):
                times.replace(index, instant)


def _instants(repeated: RepeatedTime, row_count: int) -> list[object]:
    if row_count == 2:
        return [repeated.first, repeated.second]
    how_often = "once" if row_count == 1 else f"{row_count} times"
    cause = f"the clock change repeats this time, but such a row occurs {how_often}, not twice"
    return [CellError(f"{cause}, so the order cannot settle it. Write its offset")] * row_count
