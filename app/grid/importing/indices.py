"""Giving every row a number, and pointing at those numbers whatever refers to a row."""

from collections import Counter
from itertools import count

from app.grid.document import BUS_COLUMNS, SWITCHED_TABLE
from app.grid.importing.cells import ORIGIN, Cells, as_text
from app.grid.importing.findings import Findings, Origin

_TOO_LARGE = 2**53  # for a number in JSON


def number_rows(tables: dict[str, list[Cells]], findings: Findings) -> None:
    """In place. Rows with no index of their own, or with another's, are faults and are left out."""
    numbers = {table: _number_table(table, rows, findings) for table, rows in tables.items()}
    for table in SWITCHED_TABLE.values():
        numbers[table] = _by_name(tables[table]) | numbers[table]
    for table, rows in tables.items():
        targets = {column: "bus" for column in BUS_COLUMNS if rows and column in rows[0]}
        for cells in rows:
            if table == "switch":
                targets["element"] = SWITCHED_TABLE.get(str(cells.get("et")), "bus")
            for column, target in targets.items():
                if (key := _key(cells.get(column))) is not None:
                    cells[column] = numbers[target].get(key, cells[column])


def _key(index: object) -> int | str | None:
    if isinstance(index, str):
        text = index.strip()
        return int(text) if text.isascii() and text.isdigit() and len(text) < 100 else text or None
    if isinstance(index, float):
        return int(index) if index.is_integer() else None
    return int(index) if isinstance(index, int) else None


def _is_number(key: object) -> bool:
    return isinstance(key, int) and 0 <= key < _TOO_LARGE


def _number_table(table: str, rows: list[Cells], findings: Findings) -> dict[int | str, int]:
    """A row whose index is text, or too long, is numbered after the others."""
    keys = [_key(cells["index"]) for cells in rows]
    spare = count(max((key for key in keys if isinstance(key, int) and _is_number(key)), default=-1) + 1)
    numbers: dict[int | str, int] = {}
    kept = []
    for position, (key, cells) in enumerate(zip(keys, rows, strict=True), start=1):
        origin = cells.get(ORIGIN)
        if key is None and origin:
            findings.fault_at(origin, "the row has no index", "index")
        elif key is None:
            findings.fault(
                f"The index of row {position} of `{table}` must be a whole number or a name.", table
            )
        elif key in numbers and origin:
            findings.fault_at(origin, "an earlier row has this index", "index")
        elif key in numbers:
            findings.fault("two rows have this index", table, numbers[key])
        else:
            numbers[key] = cells["index"] = int(key) if _is_number(key) else next(spare)
            if not _is_number(key):
                origin = origin or Origin(table, as_text(key) or "?")
                _keep_as_name(table, cells, key, findings)
            if origin:
                findings.origins[table, cells["index"]] = origin
            kept.append(cells)
    rows[:] = kept
    return numbers


def _keep_as_name(table: str, cells: Cells, key: int | str, findings: Findings) -> None:
    name, index = as_text(cells.get("name")), as_text(key)
    cells["name"] = index if name in (None, index) else f"{index} {name}"
    message = (
        "its index in the file is text or too long, so it gets this number, and its name shows that index"
    )
    findings.note(message, table, cells["index"])


def _by_name(rows: list[Cells]) -> dict[int | str, int]:
    """Only names that are text, and that one row alone has: a number always means an index."""
    named = [(key, cells["index"]) for cells in rows if isinstance(key := _key(cells.get("name")), str)]
    times = Counter(name for name, _ in named)
    return {name: index for name, index in named if times[name] == 1}
