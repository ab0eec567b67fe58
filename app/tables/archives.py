"""Opening zip and gzip archives, with a bound on what they unpack to."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO

from app.tables.faults import TableError, file_error, quoted, too_large

MEBIBYTE = 2**20
MOST_MEMBERS = 10_000
_ZIP, _EMPTY_ZIP, _GZIP = b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b"
# ZipFile raises the last three for a damaged name or offset, and for a feature that it lacks.
_DAMAGE = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    EOFError,
    ValueError,
    OverflowError,
    RuntimeError,
)


def peek(file: IO[bytes], size: int) -> bytes:
    """The file's first bytes. It is left at its start."""
    file.seek(0)
    start = file.read(size)
    file.seek(0)
    return start


def is_zip(file: IO[bytes]) -> bool:
    return peek(file, 4) in (_ZIP, _EMPTY_ZIP)


def is_archive(file: IO[bytes]) -> bool:
    """A workbook is an archive too, so ask `is_workbook` first."""
    return is_zip(file) or peek(file, 2) == _GZIP


def unpack(
    file: IO[bytes], most_bytes: int, key: Callable[[str], str | int] = str
) -> Iterator[tuple[str, IO[bytes]]]:
    """Each file in an archive, sorted by its name's `key`. It is on disk until the next is asked for."""
    if not is_zip(file):
        with gzip.GzipFile(fileobj=file) as packed, _on_disk(packed.read, most_bytes) as unpacked:
            yield "", unpacked
        return
    archive = open_zip(file)
    for member in sorted(_members(archive, most_bytes), key=lambda member: key(member.filename)):
        with _refusing_damage():
            opened = archive.open(member)
        with opened, _on_disk(opened.read, most_bytes) as unpacked:
            yield member.filename, unpacked


def open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    with _refusing_damage():
        # The list of members is read whole, and takes many times its size in memory.
        file.seek(max(0, file.seek(0, 2) - 16 * MEBIBYTE))
        if file.read().count(b"PK\x01\x02") > 2 * MOST_MEMBERS:
            raise too_large(f"the archive holds more than {MOST_MEMBERS:,} files")
        return zipfile.ZipFile(file)


def _members(archive: zipfile.ZipFile, most_bytes: int) -> list[zipfile.ZipInfo]:
    """Its files, without folders and what a desktop adds. None unpacks to more than the size it declares."""
    members = [member for member in archive.infolist() if not _is_clutter(member.filename)]
    if len(members) > MOST_MEMBERS:
        raise too_large(f"the archive holds more than {MOST_MEMBERS:,} files")
    if (size := sum(member.file_size for member in members)) > most_bytes:
        raise too_large(f"the file unpacks to {size // MEBIBYTE:,} MiB, and {_limit(most_bytes)}")
    for member in members:
        if member.flag_bits & 1:
            raise file_error(f"{quoted(member.filename)} is encrypted: zip it again with no password")
        # Python cannot bound the output of the other methods.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise file_error(f"{quoted(member.filename)} is not packed with Deflate: make a plain zip")
    return members


def _is_clutter(name: str) -> bool:
    base = name.rpartition("/")[2]
    return not base or base.startswith(("._", "~$")) or base in (".DS_Store", "Thumbs.db", "desktop.ini")


@contextmanager
def _on_disk(read: Callable[[int], bytes], most_bytes: int) -> Iterator[IO[bytes]]:
    with TemporaryFile() as copy:
        while True:
            with _refusing_damage():
                chunk = read(MEBIBYTE)
            if not chunk:
                break
            if copy.tell() + len(chunk) > most_bytes:
                raise too_large(f"the file unpacks to too much: {_limit(most_bytes)}")
            copy.write(chunk)
        copy.seek(0)
        yield copy


def _limit(most_bytes: int) -> str:
    return f"the limit is {most_bytes // MEBIBYTE:,} MiB"


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except TableError:
        raise
    except (*_DAMAGE, OSError):
        raise file_error("this workbook (.xlsx) or archive is damaged or cut short: save it again") from None
