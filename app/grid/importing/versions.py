"""What differs between the releases of pandapower."""

import re

from app.grid.catalogue import NetworkError, NetworkFault
from app.grid.importing.cells import Cells, as_number
from app.grid.importing.columns import model_columns
from app.grid.importing.findings import Findings
from app.grid.importing.parsing import FROM_PANDAPOWER_1, NetworkFile
from app.grid.importing.taps import fill_in_changer_types

_IN_KILO = {"mw": "kw", "mvar": "kvar", "mva": "kva"}


def release_of(version: object) -> tuple[int, int] | None:
    found = re.match(
        r"(\d{1,4})(?:\.(\d{1,4}))?", version if isinstance(version, str) else f"{as_number(version)}"
    )
    return (int(found[1]), int(found[2] or 0)) if found else None


def refuse_kilowatts(table: str, rows: list[Cells], file: NetworkFile, findings: Findings) -> None:
    """pandapower 1 has p_kw where there is now p_mw, and the opposite sign for generation."""
    present = {*(rows[0] if rows else ()), *(title.lower() for title in file.other_columns(table))}
    for column in (name for name in model_columns(table) if rows and name not in present):
        stem, _, unit = column.rpartition("_")
        if (older := f"{stem}_{_IN_KILO.get(unit)}") not in present:
            continue
        if (header := file.header(table)) is None:
            raise NetworkError([NetworkFault((), FROM_PANDAPOWER_1)])
        findings.fault_at(header, f"pandapower's column is {column}: rename it, and divide by 1,000", older)


def bring_up_to_date(table: str, rows: list[Cells], file: NetworkFile, findings: Findings) -> None:
    """A file that names no release, such as tables from a GIS, is taken at its word."""
    release = release_of(file.value("version"))
    for cells in rows if table in ("trafo", "trafo3w") else ():
        fill_in_changer_types(cells, required=release is not None and release >= (3, 0))
        if release and release < (3, 4) and (ratio := as_number(cells.get("mag0_percent"))):
            cells["mag0_percent"] = ratio * 100
            message = "mag0_percent was a ratio before pandapower 3.4, so it is multiplied by 100"
            findings.note(message, table, cells["index"])
    for cells in rows if table == "load" else ():
        for kind in (kind for kind in "zi" if f"const_{kind}_percent" in cells):
            share = cells.pop(f"const_{kind}_percent")
            cells |= {f"const_{kind}_{power}_percent": share for power in "pq"}
