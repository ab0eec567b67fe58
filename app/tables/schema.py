"""What a caller expects of a table, and what its user may say about how the file was written."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo

# A `time` is an instant in UTC. A `written_time` stays on the file's clock: naive, or with its own offset.
Kind = Literal["text", "integer", "number", "time", "written_time", "choice", "list"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]
RepeatedHour = Literal["first", "second", "in_order"]
Delimiter = Literal["comma", "semicolon", "tab"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    # The header must have the column, and every row a value in it.
    required: bool = False
    # Measurements have gaps: a cell may be blank even if the column is required, or say `NaN` or `n/a`.
    gaps: bool = False


def as_parameter(option: str, value: str) -> str:
    return f"{option}={value}"


def as_flag(option: str, value: str) -> str:
    return f"--{option.replace('_', '-')} {value}"


@dataclass(frozen=True)
class ReadOptions:
    """An option left as None is worked out from the file, or the cells that depend on it are refused."""

    zone: ZoneInfo
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    repeated_hour: RepeatedHour | None = None
    encoding: str | None = None
    delimiter: Delimiter | None = None
    # How messages write an option: as a query parameter or as a command's flag.
    spell: Callable[[str, str], str] = as_parameter
    # Of a workbook. None: the one sheet that has the required columns.
    sheet: str | None = None
    # Headers to pass over. `*` stands for all that are unknown.
    ignore_columns: tuple[str, ...] = ()
