"""A document as a workbook, which both the importer and `pandapower.from_excel` read."""

import math
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

import pandapower
import xlsxwriter  # type: ignore[import-untyped]

from app.grid.document import Document
from app.grid.exporting.tables import frames

# These have their sheet even with no rows, so that the workbook serves as a template.
_USUAL_TABLES = ("bus", "line", "trafo", "switch", "ext_grid", "load", "sgen", "asymmetric_load")
_LEAST_WIDTH = 9


def as_workbook(document: Document) -> bytes:
    tables = {name: frame for name, frame in frames(document).items() if len(frame) or name in _USUAL_TABLES}
    with xlsxwriter.Workbook(file := BytesIO(), {"constant_memory": True}) as workbook:
        for name, frame in tables.items():
            _add_sheet(workbook, name, list(frame.columns), frame.itertuples(name=None))
        settings = (0, document.f_hz, pandapower.__version__, pandapower.__format_version__)
        _add_sheet(workbook, "parameters", ["f_hz", "version", "format_version"], [settings])
        dtypes = [(name, *map(str, each)) for name, frame in tables.items() for each in frame.dtypes.items()]
        rows = ((at, *each) for at, each in enumerate(dtypes))
        _add_sheet(workbook, "dtypes", ["element", "column", "dtype"], rows).hide()  # for pandapower alone
    return file.getvalue()


def _add_sheet(workbook: Any, name: str, columns: list[str], rows: Iterable[Sequence[object]]) -> Any:
    sheet, bold = workbook.add_worksheet(name), workbook.add_format({"bold": True})
    sheet.freeze_panes(1, 1)
    for at, title in enumerate(("index", *columns)):
        sheet.set_column(at, at, 22 if title in ("name", "std_type") else max(len(title) + 2, _LEAST_WIDTH))
        sheet.write_string(0, at, title, bold)
    for row, cells in enumerate(rows, start=1):
        for at, cell in enumerate(cells):
            _write(sheet, row, at, cell)
    return sheet


def _write(sheet: Any, row: int, column: int, cell: object) -> None:
    """By type, and never with `write`, which would make a formula or a link of a name."""
    if isinstance(cell, str):
        _write_text(sheet, row, column, cell)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int) and cell >= 10**15:  # a spreadsheet keeps 15 digits
        sheet.write_string(row, column, str(cell))
    elif isinstance(cell, int | float) and math.isfinite(cell):
        sheet.write_number(row, column, cell)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    # xlsxwriter copies a text of this shape into the file as markup. In two runs, it is escaped.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text)
