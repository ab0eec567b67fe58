"""Cells that the balanced power flow does without: a file's own limits, ratings and zero-sequence data."""

import math

from app.grid.importing.findings import Findings
from app.grid.importing.parsing import Cells

LIMITS = {
    "bus": ("min_vm_pu", "max_vm_pu"),
    "line": ("max_loading_percent",),
    "trafo": ("max_loading_percent",),
    "trafo3w": ("max_loading_percent",),
    "ext_grid": ("min_p_mw", "max_p_mw"),
}
ZERO_SEQUENCE = {
    "line": ("r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km"),
    "trafo": ("vk0_percent", "vkr0_percent", "mag0_percent", "mag0_rx", "si0_hv_partial", "rn_ohm", "xn_ohm"),
    "impedance": ("rft0_pu", "xft0_pu", "rtf0_pu", "xtf0_pu"),
    "ext_grid": ("rx_max", "x0x_max", "r0x0_max"),
}
_RATINGS = {"line": "max_i_ka", "switch": "in_ka", "ext_grid": "s_sc_max_mva"}
# From here on a figure is a way to write "unlimited". pandapower itself fills a blank max_vm_pu with 2.
_UNLIMITED = {"max_vm_pu": 2, "s_sc_max_mva": 1e15}


def as_number(cell: object) -> float | None:
    try:
        return float(cell)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return None
    except OverflowError:
        return math.inf


def blank_the_unlimited(table: str, cells: Cells, findings: Findings) -> None:
    for column in LIMITS.get(table, ()):
        figure = as_number(cells.get(column))
        if figure == 0 and table == "ext_grid":
            advice = "for a limit of next to nothing, write a small figure such as ±0.000001"
            findings.note(f"{column} is 0, which is read as no limit; {advice}", table, cells["index"])
        if figure == 0 or (figure and _is_unlimited(column, -figure if column == "min_p_mw" else figure)):
            cells[column] = None
    rating = _RATINGS.get(table, "")
    if _is_unlimited(rating, as_number(cells.get(rating)) or 0):
        cells[rating] = None
        if table != "line":  # which is warned of as a line with no rating
            findings.note(f"{rating} is so large that it is read as no limit", table, cells["index"])


def _is_unlimited(column: str, figure: float) -> bool:
    return figure >= _UNLIMITED.get(column, 1e6) and column != "min_vm_pu"
