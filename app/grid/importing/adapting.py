"""Bring the columns of pandapower 2 and 3 into the document's form."""

import json
import re
from typing import Any

from app.grid.catalogue import NetworkError
from app.grid.importing.cells import ORIGIN, Cells, as_flag, as_number, in_service
from app.grid.importing.columns import WARNED
from app.grid.importing.findings import Findings, Origin
from app.grid.importing.optional import blank_the_unlimited
from app.grid.importing.parsing import NetworkFile
from app.grid.importing.taps import taps_of

_WKT_POINT = re.compile(r"POINT\s*Z?\s*\(\s*(\S+)\s+([^\s)]+)", re.IGNORECASE)
_OF_A_SLACK = ("name", "bus", "vm_pu", "in_service", "min_p_mw", "max_p_mw")


def adapted(table: str, cells: Cells, findings: Findings) -> Cells:
    # What is said of an element that is out of service would only be noise.
    findings = findings if in_service(cells) else Findings()
    blank_the_unlimited(table, cells, findings)
    _note_unapplied(table, cells, findings)
    if table in ("trafo", "trafo3w"):
        cells["tap_winding"] = None
        cells["taps"] = taps_of(table, cells, findings) if in_service(cells) else None
        if (i0_percent := as_number(cells.get("i0_percent")) or 0) < 0:
            cells["i0_percent"] = -i0_percent
            findings.note("i0_percent is negative; as in pandapower, its size counts", table, cells["index"])
    elif table == "impedance":
        for part in "rx":
            cells.setdefault(f"{part}tf_pu", cells.get(f"{part}ft_pu"))
    elif table.startswith("asymmetric"):
        findings.note("its phases are summed, except under the check three_phase", table, cells["index"])
    elif table in ("load", "sgen") and cells.get("type") == "delta":
        findings.note("is connected in delta, and is taken as a balanced star", table, cells["index"])
    return cells


def _note_unapplied(table: str, cells: Cells, findings: Findings) -> None:
    for columns, message in WARNED.get(table, ()):
        if any(cells.get(column) for column in columns):
            findings.note(message, table, cells["index"])


def add_slack_generators(grids: list[Cells], generators: list[Cells], findings: Findings) -> None:
    """To the power flow, a `gen` that is a slack is an external grid at an angle of 0."""
    taken = {cells["index"] for cells in grids}
    spare = max(taken | {cells["index"] for cells in generators}, default=0) + 1
    for cells in (row for row in generators if in_service(row) and as_flag(row.get("slack"))):
        own = cells["index"]
        index = spare + len(grids) if own in taken else own
        grids.append({column: cells.get(column) for column in _OF_A_SLACK} | {"index": index, "va_degree": 0})
        findings.origins["ext_grid", index] = cells.get(ORIGIN) or Origin("gen", own)
        findings.note(f"is a slack, so it becomes ext_grid {index}", "gen", own)
        _note_unapplied("gen", cells, findings)


def add_coordinates(buses: list[Cells], file: NetworkFile) -> None:
    """They serve only the drawing, so a bus does without any that cannot be read."""
    try:
        older = {str(row["index"]): row for row in file.rows("bus_geodata")}
    except NetworkError:
        older = {}
    for bus in buses:
        rows = bus, older.get(str(bus["index"]), {})
        forms = (
            form
            for row in rows
            for form in (row.get("geo"), row.get("geometry"), (row.get("x"), row.get("y")))
        )
        bus["x"], bus["y"] = next(filter(None, map(_point, forms)), (None, None))


def _point(geo: Any) -> tuple[float, float] | None:
    """From a pair, from GeoJSON, which `to_excel` encodes twice, or from well-known text."""
    if geo is None or geo == (None, None):
        return None
    try:
        if isinstance(geo, str) and (wkt := _WKT_POINT.match(geo)):
            geo = wkt.groups()
        for _ in range(2):
            geo = json.loads(geo) if isinstance(geo, str) else geo
        x, y = map(float, geo if isinstance(geo, tuple) else geo["coordinates"][:2])
    except (TypeError, ValueError, KeyError, OverflowError, RecursionError):
        return None
    return (x, y) if abs(x) < 1e12 and abs(y) < 1e12 else None
