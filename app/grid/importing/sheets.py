"""A network whose tables are the sheets of a workbook, or CSV files."""

import difflib
import re
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from app.grid.catalogue import MAX_BUSES, MAX_TABLE_ROWS, NetworkError, NetworkFault, NetworkTooLarge
from app.grid.importing.cells import Cells, as_text
from app.grid.importing.columns import CONVERTED, INERT_TABLES, MODELS, REFUSED_TABLES, known_columns
from app.grid.importing.findings import Findings, Origin, sheet_title
from app.grid.importing.parsing import NetworkFile
from app.grid.importing.sheet_rows import RawSheet, numbers_of, read_raw
from app.grid.importing.std_types import TYPED_TABLES
from app.grid.importing.unsupported import FLOW_OPTIONS
from app.tables import ReadOptions, TableError, TooManyRows, header_key

_OF_ANY_ELEMENT = ("index", "name", "in_service", "bus", "from_bus", "from_bus_dc", "bus_dc", "object")
_COLUMNS: dict[str, tuple[str, ...]] = {
    **{table: known_columns(table) for table in (*MODELS, *CONVERTED)},
    **{f"{table}_std_types": known_columns(table) for table in TYPED_TABLES},
    **dict.fromkeys((*REFUSED_TABLES, "controller"), _OF_ANY_ELEMENT),
    "bus_geodata": ("index", "x", "y", "geometry"),
    "parameters": ("f_hz", "version", "format_version", "name", "sn_mva"),
    "user_pf_options": FLOW_OPTIONS,
}
_OTHER_NAMES = {"buses": "bus", "switches": "switch", "transformer": "trafo", "externalgrid": "ext_grid"}
_TABLE_OF = {header_key(table): table for table in _COLUMNS} | _OTHER_NAMES
_UNREAD = re.compile(
    rf"res_.*|.*_(?:std_types|geodata|profiles)|readme|{'|'.join(INERT_TABLES)}", re.IGNORECASE
)
_MOST_LISTED = 20
_MOST_CELLS = 8_000_000


def table_named(source: str) -> str | None:
    key = header_key(_stem(source))
    return _TABLE_OF.get(key) or _TABLE_OF.get(key.removesuffix("s"))


def _stem(source: str) -> str:
    return re.split(r"[/\\]", source)[-1].partition(".")[0]


def _shown(source: str) -> str:
    return as_text(re.split(r"[/\\]", source)[-1]) or "?"


@dataclass(frozen=True)
class SheetFile(NetworkFile):
    """Its `entries` are lists of rows. Make it with `of`, `add` each sheet that it `wants`, and finish it."""

    in_sheets: ClassVar[bool] = True
    options: ReadOptions
    findings: Findings
    _raw: dict[str, RawSheet] = field(default_factory=dict)

    @classmethod
    def of(cls, sheets: list[str], options: ReadOptions, findings: Findings) -> "SheetFile":
        if "bus" not in map(table_named, sheets):
            names = ", ".join(map(_shown, sheets[:_MOST_LISTED]))
            advice = "Name each sheet for its pandapower table, such as bus, line, trafo and ext_grid"
            raise NetworkError(
                [NetworkFault((), f"The workbook has no sheet `bus`, only {names}. {advice}.")]
            )
        for source in (
            name for name in sheets if not table_named(name) and not _UNREAD.fullmatch(_stem(name))
        ):
            likely = difflib.get_close_matches(_stem(source).lower()[:40], _COLUMNS, n=1)
            hint = f"; did you mean {likely[0]}" if likely else ""
            findings.note(
                f"is none of pandapower's tables, so it is ignored{hint}", sheet_title(_shown(source))
            )
        return cls({}, options, findings)

    def wants(self, source: str) -> bool:
        return table_named(source) is not None

    def add(self, source: str, content: bytes, *, from_workbook: bool = False) -> None:
        table, source = table_named(source) or "", _shown(source)
        if table in self._raw:
            self.findings.fault(f"{sheet_title(source)}: there are two tables `{table}`. Keep one.", source)
            return
        options = replace(self.options, encoding=None, delimiter=None) if from_workbook else self.options
        most_rows = MAX_BUSES if table == "bus" else MAX_TABLE_ROWS
        try:
            self._raw[table] = read_raw(source, content, _COLUMNS[table], options, most_rows)
        except TooManyRows:
            message = f"{sheet_title(source)} has more rows than the limit of {most_rows:,}."
            raise NetworkTooLarge([NetworkFault((source,), message)]) from None
        except TableError as error:
            self._report(table, source, error)
        # A row of two bytes costs as much as its header is wide, so the unpacked size is no bound on this.
        if sum(len(raw.row_numbers) * (len(raw.cells) + 3) for raw in self._raw.values()) > _MOST_CELLS:
            message = f"The tables have more cells than the limit of about {_MOST_CELLS:,}."
            raise NetworkTooLarge([NetworkFault((source,), message)])

    def _report(self, table: str, source: str, error: TableError) -> None:
        if table == "user_pf_options":  # none of those that matter
            return
        for fault in error.faults:
            if fault.row:
                self.findings.fault_at(Origin(source, fault.row, True), fault.message, fault.column)
            else:
                self.findings.fault(f"{sheet_title(source)}: {fault.message}", source)

    def finished(self) -> "SheetFile":
        self.findings.raise_faults()
        # One table may leave a decimal mark in doubt that the others settle.
        of_all = numbers_of(list(self._raw.values()), self.options)
        for table, raw in self._raw.items():
            self.entries[table] = raw.rows(numbers_of([raw], self.options), of_all)
            if not raw.cells:
                self.findings.note("is empty, without even a header", sheet_title(raw.source))
            if self.entries[table] and (table in MODELS or table == "gen"):
                self._note_titles(table, raw)
        return self

    def _note_titles(self, table: str, raw: RawSheet) -> None:
        for title in raw.other_titles[:_MOST_LISTED]:
            absent = [column for column in _COLUMNS[table] if column not in raw.cells]
            likely = difflib.get_close_matches(title.lower(), absent, n=1, cutoff=0.75)
            hint = f"; did you mean {likely[0]}" if likely else ""
            self.findings.note(f"the column {title} is not pandapower's, so it is ignored{hint}", table)
        if more := raw.other_titles[_MOST_LISTED:]:
            self.findings.note(f"{len(more)} more columns are not pandapower's, so they are ignored", table)
        if table == "bus" and "index" not in raw.cells:
            self.findings.note("no column index, so the buses are numbered from 0, in order", table)

    def table_names(self) -> list[str]:
        return [name for name in self.entries if name not in ("parameters", "user_pf_options")]

    def rows(self, table: str) -> list[Cells]:
        return [dict(cells) for cells in self.entries.get(table, ())]

    def value(self, name: str) -> Any:
        if name == "user_pf_options":
            return next(iter(self.rows(name)), {})
        return next(iter(self.rows("parameters")), {}).get(name)

    def std_types(self, table: str) -> dict[str, Any]:
        rows = self.rows(f"{table}_std_types")
        return {str(row.pop("name", None) or row.pop("std_type", None) or row["index"]): row for row in rows}

    def header(self, table: str) -> Origin | None:
        raw = self._raw.get(table)
        return Origin(raw.source, raw.header_row, True) if raw else None

    def other_columns(self, table: str) -> list[str]:
        return self._raw[table].other_titles if table in self._raw else []
