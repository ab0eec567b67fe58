"""What a cell of a network's table may hold."""

import math
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.grid.document import Label

Cells = dict[str, Any]  # a row: its `index`, and a value or None for each of the table's columns
ORIGIN = "\0origin"  # a key of rows that come from a sheet. No column has such a name.

_FLAG: TypeAdapter[bool] = TypeAdapter(bool)
_LABEL: TypeAdapter[str | None] = TypeAdapter(Label)


@dataclass(frozen=True)
class Unreadable:
    """A cell of a sheet that is not of its column's kind. It is a fault only where the cell is needed."""

    cause: str


def as_number(cell: object) -> float | None:
    try:
        number = float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    except OverflowError:
        return -math.inf if isinstance(cell, int) and cell < 0 else math.inf
    return None if math.isnan(number) else number


def as_flag(cell: object) -> bool | None:
    if cell is None or isinstance(cell, bool):
        return cell
    try:
        return _FLAG.validate_python(cell)
    except ValidationError:
        return None


def as_text(cell: object) -> str | None:
    """Short, and safe to store and to show."""
    return None if isinstance(cell, Unreadable) else _LABEL.validate_python(cell)


def as_choice(cell: object) -> str | None:
    """pandapower leaves "nan" or "None" where it has made text of a blank."""
    text = as_text(cell)
    return None if text is None or text.lower() in ("nan", "none", "<na>") else text


def in_service(cells: Cells) -> bool:
    return as_flag(cells.get("in_service")) is not False
