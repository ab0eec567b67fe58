"""The cells that the model does not hold as they were, which are kept so that the file can be given back."""

import math
from functools import cache
from typing import Any

from app.grid.document import Row
from app.grid.importing.cells import Cells, as_choice, as_flag, as_number
from app.grid.importing.columns import kind_of, known_columns, model_columns

_DRAWINGS = ("geo", "geometry")


def saved_cells(table: str, cells: Cells) -> dict[str, Any]:
    """Only plain values of pandapower's own columns: no object that an upload names is ever handed on."""
    columns = _unmodelled(table)
    if table == "shunt" and as_flag(cells.get("step_dependency_table")):
        columns = (*columns, "step", "p_mw", "q_mvar")
    given = ((column, cells[column]) for column in columns if cells.get(column) is not None)
    return {column: value for column, cell in given if (value := _plain(column, cell)) is not None}


def saved_rows(rows: list[Row], saved: dict[int, dict[str, Any]]) -> list[dict[str, Any]]:
    return [{"index": row.index, **saved[row.index]} for row in rows if saved.get(row.index)]


@cache
def _unmodelled(table: str) -> tuple[str, ...]:
    modelled = ("index", *model_columns(table), *_DRAWINGS)
    return tuple(column for column in known_columns(table) if column not in modelled)


def _plain(column: str, cell: object) -> bool | float | str | None:
    if kind_of(column) == "text":
        text = as_choice(cell)
        if text and column.endswith("_changer_type"):
            return text.title()
        return text.lower() if text and column.endswith("_side") else text
    if kind_of(column) == "flag":
        return as_flag(cell)
    number = as_number(cell)
    return number if number is not None and math.isfinite(number) else None
