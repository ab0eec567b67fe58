"""Cells that the balanced power flow does without: a file's own limits, ratings and zero-sequence data."""

from app.grid.document import Document
from app.grid.fuses import fuse_ends
from app.grid.importing.cells import Cells, as_number
from app.grid.importing.findings import Findings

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
_RATINGS = {"line": ("max_i_ka",), "switch": ("in_ka",), "ext_grid": ("s_sc_max_mva",)}
_BLANK_MAX_VM_PU = 2  # what pandapower fills in
# From here on a figure is a way to write "unlimited".
_UNLIMITED = {"max_vm_pu": _BLANK_MAX_VM_PU, "s_sc_max_mva": 1e15}
_HIGHEST_MIN_VM_PU = 1.5
_LIKELY_A_FRACTION = 1.5


def blank_the_unlimited(table: str, cells: Cells, findings: Findings) -> None:
    limits = LIMITS.get(table, ())
    for column in (name for name in (*limits, *_RATINGS.get(table, ())) if cells.get(name) is not None):
        figure = as_number(cells[column])
        if figure is None or not (cause := _why_no_limit(column, figure, column in limits)):
            continue
        cells[column] = None
        is_usual = (figure == 0 and table != "ext_grid") or (column, figure) == (
            "max_vm_pu",
            _BLANK_MAX_VM_PU,
        )
        if not is_usual and column != "max_i_ka":  # which is warned of as a line with no rating
            findings.note(f"{column} {cause}", table, cells["index"])


def _why_no_limit(column: str, figure: float, is_limit: bool) -> str | None:
    is_power = column.endswith("_p_mw")
    if column != "min_vm_pu" and (-figure if column == "min_p_mw" else figure) >= _UNLIMITED.get(column, 1e6):
        return "is so large that it is read as no limit"
    if is_power and figure == 0:
        return "is 0, which is read as no limit; to allow next to nothing, write ±0.000001"
    return "is not above 0, so it is no limit" if is_limit and not is_power and figure <= 0 else None


def check_limits(document: Document, findings: Findings) -> None:
    """Say which were found, since they make a market stricter than its own settings."""
    for table, columns in LIMITS.items():
        for row in (row for row in getattr(document, table) if row.in_service):
            limits = {name: figure for name in columns if (figure := getattr(row, name)) is not None}
            if not limits:
                continue
            found = f"has its own limit ({', '.join(limits)})"
            findings.note(f"{found}; the tighter of the file's and the market's holds", table, row.index)
            if len(limits) == 2 and limits[columns[0]] > limits[columns[1]]:
                findings.fault(f"{columns[0]} is above {columns[1]}", table, row.index, columns[0])
            elif limits.get("min_vm_pu", 0) > _HIGHEST_MIN_VM_PU:
                findings.fault("min_vm_pu should be in per unit, such as 0.95", table, row.index, "min_vm_pu")
            elif limits.get("max_loading_percent", 100) <= _LIKELY_A_FRACTION:
                findings.note(
                    "max_loading_percent allows next to nothing; for 80 %, write 80", table, row.index
                )


def note_fuses(document: Document, findings: Findings) -> None:
    fuses = {switch.index for switch, _ in fuse_ends(document)}
    for switch in (row for row in document.switch if row.closed and row.in_ka):
        if switch.index in fuses or switch.et == "b":
            findings.note("its rated current, in_ka, is a limit", "switch", switch.index)
        else:
            findings.note(
                "is on no branch end in service, so its in_ka limits nothing", "switch", switch.index
            )
