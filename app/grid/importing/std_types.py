"""Electrical data from a row's `std_type`: one of the file's own, or one of pandapower's."""

import difflib
from typing import Any

from pandapower.std_types import basic_std_types

from app.grid.importing.cells import ORIGIN, Cells, as_choice, as_number, in_service
from app.grid.importing.columns import known_columns, required_columns
from app.grid.importing.findings import Findings
from app.grid.importing.optional import ZERO_SEQUENCE
from app.grid.importing.parsing import NetworkFile

TYPED_TABLES = ("line", "trafo", "trafo3w")
_OF_THE_ROW = ("index", "name", "std_type", "length_km", "in_service", ORIGIN)
_MOST_SUGGESTIONS = 20


def type_columns(table: str) -> list[str]:
    """The required columns that a type can stand for."""
    columns = required_columns(table) if table in TYPED_TABLES else ()
    return [name for name in columns if name not in _OF_THE_ROW and not name.endswith("_bus")]


def apply_std_types(table: str, rows: list[Cells], file: NetworkFile, findings: Findings) -> None:
    """A cell that is filled in always wins, as in pandapower. A row of an unknown type is left out."""
    types, needed, unknown = _types(table, file), type_columns(table), 0
    for cells in rows:
        if (name := as_choice(cells.get("std_type"))) is None:
            continue
        # In pandapower's JSON, one blank among figures is damage, and not a call for the type's.
        lacks_data = (any if file.in_sheets else all)(cells.get(column) is None for column in needed)
        if data := types.get(_key(name)):
            if file.in_sheets and in_service(cells):
                _note_overrides(table, cells, data, findings)
            cells |= _taken(table, cells, data, lacks_data, file.in_sheets)
        elif lacks_data and in_service(cells):
            unknown += 1
            names = [data["std_type"] for data in types.values()] if unknown <= _MOST_SUGGESTIONS else []
            hint = "".join(
                f" Did you mean {each}?" for each in difflib.get_close_matches(name, names[:1000], 1)
            )
            problem = f"{name} is none of pandapower's types, and is not in {table}_std_types.{hint}"
            findings.fault(problem, table, cells["index"], "std_type")
            findings.left_out.add((table, cells["index"]))
    rows[:] = [cells for cells in rows if (table, cells["index"]) not in findings.left_out]


def _key(name: str) -> str:
    return "".join(name.casefold().replace("×", "x").replace(",", ".").split())


def _types(table: str, file: NetworkFile) -> dict[str, Cells]:
    given: dict[str, Any] = basic_std_types()[table] | file.std_types(table)
    columns = set(known_columns(table)) - set(_OF_THE_ROW)
    return {
        _key(name): {column: data[column] for column in columns & set(data) if data[column] is not None}
        | {"std_type": as_choice(name) or ""}
        for name, data in given.items()
        if isinstance(data, dict)
    }


def _taken(table: str, cells: Cells, data: Cells, lacks_data: bool, in_sheets: bool) -> Cells:
    """Where the row has its own data, pandapower's flow knows nothing of the type, so a blank stays one."""
    blank = {column: value for column, value in data.items() if cells.get(column) is None}
    if lacks_data:
        return blank
    wanted = set(ZERO_SEQUENCE.get(table, ())) | ({"vector_group"} if "vk0_percent" in blank else set())
    if in_sheets:
        wanted |= {"max_i_ka"} | (blank.keys() - cells.keys())
    return {column: value for column, value in blank.items() if column in wanted}


def _note_overrides(table: str, cells: Cells, data: Cells, findings: Findings) -> None:
    """Whoever picks another type in a sheet may not have noticed the figures beside it."""
    for column in (*type_columns(table), "max_i_ka"):
        own, typical = as_number(cells.get(column)), as_number(data.get(column))
        if own is not None and typical is not None and abs(own - typical) > 1e-6 * abs(typical):
            message = "its figures differ from its std_type's, and hold; clear them to use the type's"
            findings.note(message, table, cells["index"])
