"""Bring the columns of pandapower 2 and 3 into the document's form."""

import json
from typing import Any

from app.grid.catalogue import NetworkError
from app.grid.importing.findings import Findings
from app.grid.importing.parsing import Cells, NetworkFile
from app.grid.importing.unsupported import in_service

_CHARACTERISTICS = ("tap_dependency_table", "tap_dependent_impedance", "step_dependency_table")


def adapted(table: str, cells: Cells, findings: Findings) -> Cells:
    if not in_service(cells):
        return cells
    index = cells["index"]
    if table in ("trafo", "shunt"):
        for column in filter(cells.get, _CHARACTERISTICS):
            findings.fault(
                "characteristics cannot be modelled; enter the present values", table, index, column
            )
    if table == "trafo":
        cells["taps"] = [tap for prefix in ("tap", "tap2") if (tap := _tap(cells, prefix, findings))] or None
    elif table == "load" and any(value for column, value in cells.items() if column.startswith("const_")):
        advice = "away from nominal voltage it really draws more or less, so give its bus a baseline"
        findings.note(f"depends on voltage, and is taken as constant power; {advice}", table, index)
    elif table.startswith("asymmetric"):
        findings.note("its phases are summed, except under the check three_phase", table, index)
    return cells


def _tap(cells: Cells, prefix: str, findings: Findings) -> Cells | None:
    tap = {name: cells.get(f"{prefix}_{name}") for name in ("side", "step_percent", "step_degree")}
    position, neutral = cells.get(f"{prefix}_pos"), cells.get(f"{prefix}_neutral")
    if position is None or position == neutral or (position == 0 and neutral is None):
        return None
    # pandapower 2 has a flag where pandapower 3 has a type.
    older_type = "Ideal" if cells.get(f"{prefix}_phase_shifter") else "Ratio"
    tap["changer_type"] = cells.get(f"{prefix}_changer_type", older_type)
    needed = {"neutral": neutral, "side": tap["side"], "changer_type": tap["changer_type"]}
    needed["step_percent"] = tap["step_percent"] or tap["step_degree"] or None
    for column in (name for name, value in needed.items() if value is None):
        findings.note(f"no {prefix}_{column}, so {prefix}_pos has no effect", "trafo", cells["index"])
        return None
    try:
        tap["steps"] = float(position) - float(neutral)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        findings.fault(f"{prefix}_pos and {prefix}_neutral should be numbers", "trafo", cells["index"])
        return None
    return {column: value for column, value in tap.items() if value is not None}


def add_coordinates(buses: list[Cells], file: NetworkFile) -> None:
    """They serve only the drawing, so a bus does without any that cannot be read."""
    try:
        older = {str(row["index"]): [row.get("x"), row.get("y")] for row in file.rows("bus_geodata")}
    except NetworkError:
        older = {}
    for bus in buses:
        bus["x"], bus["y"] = _point(bus.get("geo") or {"coordinates": older.get(str(bus["index"]))})


def _point(geo: Any) -> tuple[float, float] | tuple[None, None]:
    try:
        x, y = map(float, (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2])
    except (TypeError, ValueError, KeyError, OverflowError, RecursionError):
        return None, None
    return (x, y) if abs(x) < 1e12 and abs(y) < 1e12 else (None, None)
