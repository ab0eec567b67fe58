"""Unwrap pandapower's JSON into plain rows."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any, NoReturn

from app.grid.catalogue import MAX_BUSES, MAX_TABLE_ROWS, NetworkError, NetworkFault, NetworkTooLarge

Cells = dict[str, Any]  # a row: its `index`, and a value or None for each of the table's columns

_HOW = "Save the network with pandapower.to_json."
_OTHER_FORMATS = {
    b"\x1f\x8b": "a gzip archive",
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\x80": "a pickle",
    b"SQLite": "an SQLite database",
}
_TABLE_NAME = re.compile(r"\w{1,64}", re.ASCII)


@dataclass(frozen=True)
class NetworkFile:
    entries: dict[str, Any]

    def table_names(self) -> list[str]:
        return [
            name for name, entry in self.entries.items() if _TABLE_NAME.fullmatch(name) and _is_frame(entry)
        ]

    def value(self, name: str) -> Any:
        """A setting of the whole network. NumPy's numbers come wrapped."""
        entry = self.entries.get(name)
        return entry.get("_object", entry) if isinstance(entry, dict) else entry

    def rows(self, table: str) -> list[Cells]:
        entry = self.entries.get(table)
        if entry is None:
            return []
        try:
            columns, index, data = _split(entry)
            _check_size(table, len(index))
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
        _refuse(
            "The file is from pandapower 1, whose units differ. Save it again with pandapower 2 or later."
        )
    return file


def _decode(content: bytes) -> Any:
    if not content.strip():
        _refuse(f"The file is empty. {_HOW}")
    for start, other in _OTHER_FORMATS.items():
        if content.startswith(start):
            _refuse(f"The file is {other}, not JSON. {_HOW}")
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
    return isinstance(entry, dict) and entry.get("_class") == "DataFrame"


def _split(entry: Any) -> tuple[list[str], list[Any], list[list[Any]]]:
    """A data frame's columns, index and rows."""
    frame = entry.get("_object", entry)
    frame = json.loads(frame) if isinstance(frame, str) else frame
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
