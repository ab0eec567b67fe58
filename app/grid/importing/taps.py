"""From the columns of a tap changer to what it does where it stands."""

import cmath
import math

from pydantic import ValidationError

from app.grid.document import Tap
from app.grid.importing.cells import Cells, Unreadable, as_choice, as_flag, as_number
from app.grid.importing.findings import Findings

_FIGURES = ("pos", "neutral", "step_percent", "step_degree")
TABLE_FACTOR = "\0factor"  # a key for what a characteristic table gives for the first tap


def taps_of(table: str, cells: Cells, findings: Findings) -> list[Cells] | None:
    prefixes = ("tap", "tap2") if table == "trafo" else ("tap",)
    taps = [tap for prefix in prefixes if (tap := _tap(table, cells, prefix, findings))]
    if table == "trafo3w" and taps:
        taps = _on_winding(cells, taps[0], findings)
    return taps or None


def table_factor(step: Cells) -> complex | None:
    ratio, degrees = as_number(step.get("voltage_ratio")), as_number(step.get("angle_deg") or 0)
    if ratio is None or degrees is None or not 0.01 < ratio < 100 or abs(degrees) > 360:
        return None
    return cmath.rect(ratio, math.radians(degrees))


def _tap(table: str, cells: Cells, prefix: str, findings: Findings) -> Cells | None:
    index, side = cells["index"], (as_choice(cells.get(f"{prefix}_side")) or "").lower() or None
    if prefix == "tap" and TABLE_FACTOR in cells:
        if side is None:
            findings.note("no tap_side, so its table's voltage_ratio has no effect", table, index)
        return Tap.of_factor("hv", cells[TABLE_FACTOR]).model_dump() | {"side": side} if side else None
    given = {name: cells.get(f"{prefix}_{name}") for name in _FIGURES}
    if (
        given["pos"] is None
        or given["pos"] == given["neutral"]
        or (given["pos"], given["neutral"]) == (0, None)
    ):
        return None
    for name, cell in given.items():
        if cell is not None and as_number(cell) is None:
            problem = cell.cause if isinstance(cell, Unreadable) else f"{prefix}_{name} should be a number"
            findings.fault(problem, table, index, f"{prefix}_{name}")
            return None
    position, neutral, percent, degrees = (as_number(cell) for cell in given.values())
    changer = (
        as_choice(cells.get(f"{prefix}_changer_type", _older_type(cells, prefix))) or ""
    ).title() or None
    needed = {
        "neutral": neutral,
        "side": side,
        "changer_type": changer,
        "step_percent": percent or degrees or None,
    }
    if changer == "Tabular":
        needed = {"dependency_table": None}
    elif table == "trafo3w" and as_flag(cells.get("tap_at_star_point")):
        needed["step_degree"] = degrees
    for column in (name for name, value in needed.items() if value is None):
        findings.note(f"no {prefix}_{column}, so {prefix}_pos has no effect", table, index)
        return None
    steps = (position or 0) - (neutral or 0)
    figures = {"steps": steps, "step_percent": percent or 0, "step_degree": degrees or 0}
    return {"side": side, "changer_type": changer, **figures}


def _older_type(cells: Cells, prefix: str) -> str:
    """pandapower 2 has a flag where pandapower 3 has a type."""
    return "Ideal" if as_flag(cells.get(f"{prefix}_phase_shifter")) else "Ratio"


def fill_in_changer_types(cells: Cells, *, required: bool) -> None:
    """Since pandapower 3, a type or the older flag is `required`: a tap with neither does nothing."""
    for prefix in (prefix for prefix in ("tap", "tap2") if f"{prefix}_pos" in cells):
        implied = not required or f"{prefix}_phase_shifter" in cells
        cells.setdefault(f"{prefix}_changer_type", _older_type(cells, prefix) if implied else None)
        cells.pop(f"{prefix}_phase_shifter", None)


def _on_winding(cells: Cells, tap: Cells, findings: Findings) -> list[Cells]:
    """As a tap of its winding's leg. At the star point it acts on the leg's other side, inversely."""
    cells["tap_winding"] = winding = tap["side"]
    outer, inner = ("hv", "lv") if winding == "hv" else ("lv", "hv")
    if not as_flag(cells.get("tap_at_star_point")):
        return [tap | {"side": outer}]
    try:
        given = Tap.model_validate(tap | {"side": outer})
        if given.changer_type != "Ideal":
            return [Tap.of_factor("hv", 1 / given.factor).model_dump() | {"side": inner}]
    except (ValidationError, ZeroDivisionError):
        pass
    findings.fault(
        "this tap cannot be modelled at the star point", "trafo3w", cells["index"], "tap_changer_type"
    )
    return []
