"""Unwrap pandapower's JSON into plain rows."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any, ClassVar, NoReturn

from app.grid.catalogue import MAX_BUSES, MAX_TABLE_ROWS, NetworkError, NetworkFault, NetworkTooLarge
from app.grid.importing.cells import ORIGIN, Cells
from app.grid.importing.findings import Origin

__all__ = ["FROM_PANDAPOWER_1", "Cells", "NetworkFile", "parse_file"]

FROM_PANDAPOWER_1 = (
    "The file is from pandapower 1, whose units differ. Save it again with pandapower 2 or later."
)
_HOW = "Upload a file from pandapower.to_json, a workbook (.xlsx), or a zip of CSV tables."
_TABLE_NAME = re.compile(r"\w{1,64}", re.ASCII)


@dataclass(frozen=True)
class NetworkFile:
    in_sheets: ClassVar[bool] = False
    entries: dict[str, Any]

    def table_names(self) -> list[str]:
        return [
            name for name, entry in self.entries.items() if _TABLE_NAME.fullmatch(name) and _is_frame(entry)
        ]

    def value(self, name: str) -> Any:
        """A setting of the whole network. NumPy's numbers come wrapped."""
        entry = self.entries.get(name)
        return entry.get("_object", entry) if isinstance(entry, dict) else entry

    def std_types(self, table: str) -> dict[str, Any]:
        types = self.value("std_types")
        of_table = types.get(table) if isinstance(types, dict) else None
        return of_table if isinstance(of_table, dict) else {}

    def header(self, _table: str) -> Origin | None:
        """Only a sheet has one."""
        return None

    def other_columns(self, _table: str) -> list[str]:
        """Those of a sheet that are not in its rows."""
        return []

    def rows(self, table: str) -> list[Cells]:
        entry = self.entries.get(table)
        if entry is None:
            return []
        try:
            columns, index, data = _split(entry)
            _check_size(table, len(index))
            columns = [column.replace(ORIGIN[0], " ") for column in columns]  # our own keys start so
            return [
                dict(zip(columns, map(_blank_to_none, cells), strict=True), index=number)
                for number, cells in zip(index, data, strict=True)
            ]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            _refuse(f"The table `{table}` is damaged, or not in pandapower's format. {_HOW}", table)


def parse_file(content: bytes) -> NetworkFile:
    top = _decode(content)
    for _ in range(3):  # releases differ in how often they wrap the tables, as text or as an object
        if isinstance(top, dict) and "bus" not in top:
            top = top.get("_object")
        if isinstance(top, str):
            top = _decode(top.encode(errors="replace"))
    if not isinstance(top, dict) or "bus" not in top:
        _refuse(f"The file is JSON, but no pandapower network: it has no table `bus`. {_HOW}")
    file = NetworkFile(top)
    if str(file.value("version")).startswith(("0.", "1.")):
        _refuse(FROM_PANDAPOWER_1)
    return file


def _decode(content: bytes) -> Any:
    if not content.strip():
        _refuse(f"The file is empty. {_HOW}")
    try:
        try:
            return json.loads(content)
        except UnicodeDecodeError:
            return json.loads(content.decode("cp1252", errors="replace"))
    except json.JSONDecodeError as error:
        _refuse(f"The file is not JSON: {error.msg} at line {error.lineno}, column {error.colno}. {_HOW}")
    except (ValueError, RecursionError):
        _refuse(f"The file's JSON is nested too deeply, or holds an endless number. {_HOW}")


def _is_frame(entry: object) -> bool:
    return isinstance(entry, dict) and entry.get("_class") in ("DataFrame", "GeoDataFrame")


def _split(entry: Any) -> tuple[list[str], list[Any], list[list[Any]]]:
    """A data frame's columns, index and rows."""
    frame = entry.get("_object", entry)
    frame = json.loads(frame) if isinstance(frame, str) else frame
    if frame.get("type") == "FeatureCollection":  # a GeoDataFrame
        rows = [
            feature["properties"] | {"geometry": feature.get("geometry")} for feature in frame["features"]
        ]
        columns = list(rows[0]) if rows else []
        return (
            columns,
            [each["id"] for each in frame["features"]],
            [list(map(row.get, columns)) for row in rows],
        )
    if isinstance(frame.get("data"), list):
        return [str(column) for column in frame["columns"]], frame["index"], frame["data"]
    index = list(next(iter(frame.values()), ()))  # pandas' orient="columns"
    return list(frame), index, [[column[number] for column in frame.values()] for number in index]


def _check_size(table: str, rows: int) -> None:
    most = MAX_BUSES if table == "bus" else MAX_TABLE_ROWS
    if rows > most:
        message = f"The table `{table}` has {rows:,} rows. The limit is {most:,}."
        raise NetworkTooLarge([NetworkFault((table,), message)])


def _blank_to_none(value: Any) -> Any:
    return None if value == "" or (isinstance(value, float) and math.isnan(value)) else value


def _refuse(message: str, *loc: str) -> NoReturn:
    raise NetworkError([NetworkFault(loc, message)]) from None
