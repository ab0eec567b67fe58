"""Transformers and shunts whose figures follow a table of their steps."""

from app.grid.importing.cells import Cells, as_flag, as_number, in_service
from app.grid.importing.columns import known_columns
from app.grid.importing.findings import Findings
from app.grid.importing.parsing import NetworkFile
from app.grid.importing.taps import TABLE_FACTOR, table_factor

# For each table: the flag, the column of the present step, and the table of steps.
_FOLLOWING = {
    "trafo": ("tap_dependency_table", "tap_pos", "trafo_characteristic_table"),
    "trafo3w": ("tap_dependency_table", "tap_pos", "trafo_characteristic_table"),
    "shunt": ("step_dependency_table", "step", "shunt_characteristic_table"),
}
STEP_TABLES = ("trafo_characteristic_table", "shunt_characteristic_table")


def apply_characteristics(table: str, rows: list[Cells], file: NetworkFile, findings: Findings) -> None:
    if table not in _FOLLOWING:
        return
    flag, position, source = _FOLLOWING[table]
    for cells in (row for row in rows if in_service(row) and as_flag(row.get("tap_dependent_impedance"))):
        advice = "a spline cannot be modelled; enter the present vk_percent, or a trafo_characteristic_table"
        findings.fault(advice, table, cells["index"], "tap_dependent_impedance")
    following = [row for row in rows if in_service(row) and row.get(flag) and as_flag(row[flag]) is not False]
    steps = {_key(step, "id_characteristic", "step"): step for step in file.rows(source)} if following else {}
    for cells in following:
        key = _key(cells, "id_characteristic_table", position)
        step = None if None in key else steps.get(key)
        if step is None or not _apply(table, cells, step, source):
            problem = f"{source} has no complete row for its id_characteristic_table and its {position}"
            findings.fault(problem, table, cells["index"], flag)


def _key(cells: Cells, *columns: str) -> tuple[float | None, ...]:
    return tuple(as_number(cells.get(column)) for column in columns)


def _apply(table: str, cells: Cells, step: Cells, source: str) -> bool:
    shared = set(known_columns(table)) & set(known_columns(source)) - {"index", "step"}
    figures = {column: as_number(step.get(column)) for column in shared}
    if table == "shunt":  # its table gives the whole of it, where the row gives one step
        cells |= {column: figure or 0 for column, figure in figures.items()} | {"step": 1}
        return any(figure is not None for figure in figures.values())
    if (factor := table_factor(step)) is None or None in figures.values():
        return False
    cells |= figures | {TABLE_FACTOR: factor}
    return True
