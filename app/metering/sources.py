"""The files and sheets within an upload, each with the format that its content shows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from tempfile import TemporaryFile
from typing import IO, Literal

from app.metering.mscons import is_edifact
from app.metering.nem12 import is_nem12
from app.metering.notes import Notes
from app.metering.pvgis import is_pvgis
from app.tables import ReadOptions
from app.tables.archives import MEBIBYTE, is_archive, peek, unpack
from app.tables.decoding import open_text
from app.tables.faults import file_error, quoted, too_large
from app.tables.workbooks import chosen_sheets, is_workbook, read_sheets

Format = Literal["csv", "xlsx", "nem12", "green_button", "mscons", "pvgis"]
LARGEST_UNPACKED = 1024 * MEBIBYTE
_LARGEST_WORKBOOK = 256 * MEBIBYTE
_DEEPEST_ARCHIVE = 2
_NO_DATA = (
    ".pdf",
    ".md",
    ".html",
    ".htm",
    ".xsl",
    ".xslt",
    ".xsd",
    ".png",
    ".jpg",
    ".docx",
    "readme.txt",
    "readme",
)


@dataclass(frozen=True)
class Source:
    # "" for a file that came by itself.
    name: str
    format: Format
    file: IO[bytes]
    options: ReadOptions

    def text(self) -> IO[str]:
        """From its start."""
        return open_text(self.file, self.options)


def sources(file: IO[bytes], options: ReadOptions, notes: Notes) -> Iterator[Source]:
    """Each can be read until the next is asked for."""
    unpacked = 0
    for name, part in _files(file, "", 0, notes):
        if (unpacked := unpacked + part.seek(0, 2)) > LARGEST_UNPACKED and part is not file:
            raise too_large(
                f"the file unpacks to more than the limit of {LARGEST_UNPACKED // MEBIBYTE:,} MiB"
            )
        if not is_workbook(part):
            yield _recognised(name, part, options)
            continue
        for sheet in chosen_sheets(read_sheets(part, _LARGEST_WORKBOOK), options):
            with TemporaryFile() as text:
                sheet.write_csv(text, options.decimal)
                unpacked += text.seek(0, 2)
                place = f"sheet {quoted(sheet.name)}" + (f" of {name}" if name else "")
                yield Source(place, "xlsx", text, replace(options, encoding=None, delimiter=None))


def _files(file: IO[bytes], name: str, depth: int, notes: Notes) -> Iterator[tuple[str, IO[bytes]]]:
    if is_workbook(file) or not is_archive(file):
        yield name, file
        return
    if depth == _DEEPEST_ARCHIVE:
        raise file_error(f"archives are packed more than {_DEEPEST_ARCHIVE} deep: unpack {name or 'them'}")
    for inner, part in unpack(file, LARGEST_UNPACKED):
        if inner == "mimetype":
            raise file_error("this is an OpenDocument file: save the sheet as .xlsx or 'CSV UTF-8'")
        if inner.lower().endswith(_NO_DATA):
            notes.add("files that hold no data were passed over", quoted(inner))
        else:
            yield from _files(part, quoted(inner) if inner else name, depth + 1, notes)


def _recognised(name: str, file: IO[bytes], options: ReadOptions) -> Source:
    # All that marks a format is ASCII, whatever the encoding.
    start = peek(file, 8192).replace(b"\0", b"").decode("ascii", "ignore")
    if start.lstrip().startswith("<"):
        return Source(name, "green_button", file, options)
    if is_edifact(start):  # Its names may be in any character set, and are not read.
        return Source(
            name,
            "mscons",
            file,
            replace(options, encoding="latin-1") if b"\0" not in peek(file, 9) else options,
        )
    return Source(name, "nem12" if is_nem12(start) else "pvgis" if is_pvgis(start) else "csv", file, options)
