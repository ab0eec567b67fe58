"""A workbook's sheets as CSV, so that they get the same header and cell handling."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from tempfile import TemporaryFile
from typing import IO

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.tables.archives import MEBIBYTE, is_zip, open_zip, unpack
from app.tables.faults import file_error, quoted, too_large
from app.tables.schema import DecimalMark, ReadOptions
from app.tables.sheet_survey import Survey

LARGEST_WORKBOOK = 128 * MEBIBYTE
_BYTES_IN_A_CELL = 32  # as the loader holds it
_SHARED_TEXTS = "xl/sharedstrings.xml"
_NEEDED_PARTS = re.compile(
    r"_rels/\.rels|xl/(?!drawings|charts/|theme|pivot|calcchain|external).*\.(xml|rels)"
)
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_SPREADSHEET_EPOCH = datetime(1899, 12, 31)  # noqa: DTZ001 (cells have no zone)


@dataclass(frozen=True)
class Sheet:
    name: str
    hidden: bool
    _workbook: CalamineWorkbook

    def rows(self) -> Iterator[list[object]]:
        """From row 1 and column A. A blank is "", a number a float or an int, and an error its text."""
        with _refusing_damage():
            sheet = self._workbook.get_sheet_by_name(self.name)
            if sheet.start is None:
                return
            margin: list[object] = [""] * sheet.start[1]
            for cells in sheet.iter_rows():
                yield [*margin, *cells]

    def write_csv(self, file: IO[bytes], decimal: DecimalMark | None = None) -> None:
        """As UTF-8, with the sheet's row numbers. Numbers get the mark that text cells are said to have."""
        text = io.TextIOWrapper(file, "utf-8", newline="")
        # Under a semicolon, a text cell such as `1.234` stays as doubtful as it is.
        text.write("sep=;\r\n")
        writer = csv.writer(text, delimiter=";")
        writer.writerows([cell_text(cell, decimal) for cell in cells] for cells in self.rows())
        text.detach().seek(0)

    def as_csv(self, decimal: DecimalMark | None = None) -> bytes:
        file = io.BytesIO()
        self.write_csv(file, decimal)
        return file.getvalue()


def is_workbook(file: IO[bytes]) -> bool:
    return is_zip(file) and "xl/workbook.xml" in map(str.lower, open_zip(file).namelist())


def read_sheets(file: IO[bytes], most_bytes: int = LARGEST_WORKBOOK) -> list[Sheet]:
    """`most_bytes` bounds both the unpacked file and a loaded sheet. Raises TableError, and nothing else."""
    with TemporaryFile() as checked:
        _copy_checked(file, checked, most_bytes)
        checked.seek(0)
        with _refusing_damage():
            workbook = CalamineWorkbook.from_filelike(checked)
    return [
        Sheet(sheet.name, sheet.visible != SheetVisibleEnum.Visible, workbook)
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def chosen_sheets(sheets: list[Sheet], options: ReadOptions) -> list[Sheet]:
    """The one that the options name, or else all that are not hidden."""
    if options.sheet:
        chosen = [sheet for sheet in sheets if sheet.name.casefold() == options.sheet.casefold()]
    else:
        chosen = [sheet for sheet in sheets if not sheet.hidden]
    if not chosen:
        names = ", ".join(quoted(sheet.name) for sheet in sheets[:20]) or "none"
        lacks = f"sheet {quoted(options.sheet)}" if options.sheet else "visible sheet"
        raise file_error(f"the workbook has no {lacks}. It has {names}")
    return chosen


def _copy_checked(file: IO[bytes], checked: IO[bytes], most_bytes: int) -> None:
    """The loader gets a new archive, so it sees exactly what was measured."""
    shared_lengths: list[int] = []
    with zipfile.ZipFile(checked, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        # The sheets refer to the shared texts, so those come first.
        for name, part in unpack(file, most_bytes, key=lambda name: name.lower() != _SHARED_TEXTS):
            if _NEEDED_PARTS.fullmatch(name.lower()) and name not in copy.NameToInfo:
                _require_loadable(Survey(part, shared_lengths), most_bytes)
                part.seek(0)
                # As text, an error such as #REF! is refused by name. As an error, it would load as a blank.
                copy.writestr(name, part.read().replace(b' t="e"', b' t="str"'))


def _require_loadable(survey: Survey, most_bytes: int) -> None:
    if survey.rows * survey.columns * _BYTES_IN_A_CELL > most_bytes:
        extent = f"{survey.rows:,} rows by {survey.columns:,} columns"
        raise too_large(f"a sheet spans {extent}, and the limit is {most_bytes // _BYTES_IN_A_CELL:,} cells")
    if survey.shared_characters > most_bytes:
        raise too_large(f"a sheet's text unpacks to more than the limit of {most_bytes // MEBIBYTE} MiB")
    if survey.uncalculated:
        cause = f"the formula of cell {survey.uncalculated} has no saved result"
        raise file_error(f"{cause}: open the workbook in a spreadsheet program, and save it")


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the loader is no Exception, and its class cannot be imported.
        if isinstance(error, CalamineError | OSError | ValueError | OverflowError) or (
            type(error).__name__ == "PanicException"
        ):
            raise file_error("the workbook is damaged: save it again as .xlsx") from None
        raise


def cell_text(cell: object, decimal: DecimalMark | None = None) -> str:
    match cell:
        case str():
            return cell
        case bool():
            return str(cell).lower()
        case float():
            # Spreadsheets show 15 digits. A fourth decimal shows that the mark groups no thousands.
            text = f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"
            text += "0" if _LIKE_THOUSANDS.fullmatch(text) else ""
            return text.replace(".", ",") if decimal == "comma" else text
        case date():
            return _moment_text(cell if isinstance(cell, datetime) else datetime.combine(cell, time()))
        case time():
            return _clock_text(datetime.combine(_SPREADSHEET_EPOCH, cell) - _SPREADSHEET_EPOCH)
        case timedelta():
            return _clock_text(cell)
        case _:
            return str(cell)


def _moment_text(moment: datetime) -> str:
    if moment.year <= 1900:  # 24:00, in a cell that is formatted as a time of day
        return _clock_text(moment - _SPREADSHEET_EPOCH)
    # A cell counts days in floating point, so 14:00 may load as 13:59:59.999.
    return (moment + timedelta(seconds=0.5)).isoformat(" ", "seconds")


def _clock_text(elapsed: timedelta) -> str:
    minutes, seconds = divmod(round(elapsed.total_seconds()), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
