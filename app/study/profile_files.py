"""Profile files: a column `hour`, then a column of hourly kWh for each typical day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import cast
from zoneinfo import ZoneInfo

from app.study.errors import StudyError
from app.study.files import reading, refuse_faults, writing
from app.tables import (
    Column,
    ReadOptions,
    as_flag,
    header_key,
    read_columns,
    read_header,
    write_header,
    write_rows,
)

_HOUR = Column("hour", "integer", required=True)
_OPTIONS = ReadOptions(ZoneInfo("UTC"), spell=as_flag)


@dataclass(frozen=True)
class Profile:
    name: str
    source: str
    hourly_kwh: list[float]

    def __str__(self) -> str:
        return f"{self.name} of {self.source}"


def write_profiles(path: Path, profiles_kwh: Mapping[str, Sequence[float]]) -> None:
    columns = [_HOUR.name, *profiles_kwh]
    rows = [
        {_HOUR.name: hour} | {name: kwh[hour] for name, kwh in profiles_kwh.items()} for hour in range(24)
    ]
    with writing(path):
        path.write_text(write_header(columns) + write_rows(columns, rows), encoding="utf-8", newline="")


def read_profile(path: Path, name: str | None, options: ReadOptions = _OPTIONS) -> Profile:
    """The profile called `name` in any letter case, or the file's first."""
    with reading(path) as data:
        titles = [title for title in read_header(data, [_HOUR], options) if header_key(title) != _HOUR.name]
        chosen = _choose(path, titles, name)
        # The other profiles are read too, since their numbers may show the decimal mark.
        others = {header_key(title): Column(title, "number") for title in titles}
        columns = others | {header_key(chosen): Column(chosen, "number", required=True)}
        table = read_columns(data, [_HOUR, *columns.values()], options)
    refuse_faults(path, (fault for fault in table.faults() if fault.column in (None, _HOUR.name, chosen)))
    hours = cast(list[int], list(table.columns[_HOUR.name]))
    if sorted(hours) not in (list(range(24)), list(range(1, 25))):
        raise StudyError(f"{path} must have 24 rows, one for each hour from 0 to 23")
    kwh = cast(list[Decimal], list(table.columns[chosen]))
    hourly_kwh = [float(value) for _, value in sorted(zip(hours, kwh, strict=True))]
    return Profile(chosen, path.name, hourly_kwh)


def _choose(path: Path, titles: list[str], name: str | None) -> str:
    if not titles:
        raise StudyError(f"{path} has no profile: it needs a column of kWh beside `hour`")
    for title in titles:
        if name is None or header_key(title) == header_key(name):
            return title
    raise StudyError(f"{path} has no profile {name!r}: its profiles are {', '.join(titles)}")
