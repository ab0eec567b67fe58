"""From a file's bytes, in whichever encoding it was saved, to UTF-8."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import IO

from app.tables.archives import peek
from app.tables.faults import TableError, file_error, quoted
from app.tables.schema import ReadOptions

_PIECE_BYTES = 2**20
# UTF-32's mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive, or a workbook that is not .xlsx",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls), or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF",
}
# Python also has codecs that are no character set, such as `unicode_escape` and `punycode`.
_CHARACTER_SETS = re.compile(r"utf-(8|16|32)|ascii|cp\d|iso8859|mac-|koi8|shift_jis|euc_|gb|big5|tis-")
# Western text has none of these: four characters in a row beyond ASCII (Cyrillic, Greek, Chinese), a florin
# (Japanese), or inside a word a symbol (Central European) or a capital that is a small letter on an old Mac.
_NOT_WESTERN = (
    r"\ufffd|[^\x00-\xa0–—…]{4}|ƒ|[A-Za-z][£¥³¹¾¿±¶][a-z]|[£¥¯][a-zà-ÿ]{2}|[a-z][ŠŽŸ‡ˆ]|[A-Z][ŠŽŸ‡ˆ][a-z]"
)


def to_utf8(data: bytes, options: ReadOptions) -> bytes:
    text = open_text(io.BytesIO(data), options)
    utf8 = b"".join(piece.encode() for piece in iter(partial(text.read, _PIECE_BYTES), ""))
    # Old Windows programs end a file with Ctrl-Z.
    return utf8.rstrip(b"\x1a")


def open_text(file: IO[bytes], options: ReadOptions) -> IO[str]:
    """The text after its byte-order mark. The whole file is checked first, a piece at a time."""
    start = peek(file, 400)
    for signature, what in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise file_error(f"this is {what}, not CSV: save the sheet as 'CSV UTF-8'")
    encoding = _marked_encoding(start) or _named_encoding(options) or _unmarked_utf16(start)
    encoding = _checked_encoding(file, encoding, options)
    marks = next((len(piece) - len(piece.lstrip("\ufeff")) for _, piece in _pieces(file, encoding)), 0)
    file.seek(0)
    text = _Borrowed(file, encoding, newline="")
    text.read(marks)
    return text


class _Borrowed(io.TextIOWrapper):
    """Leaves the file open, for whoever opened it."""

    def close(self) -> None:
        pass


def _pieces(file: IO[bytes], encoding: str, errors: str = "replace") -> Iterator[tuple[int, str]]:
    """Each piece of the text, with the number of the line that it starts in."""
    file.seek(0)
    line = 1
    for piece in codecs.iterdecode(iter(partial(file.read, _PIECE_BYTES), b""), encoding, errors):
        yield line, piece
        line += piece.count("\n")


def _first_line_with(pattern: str, pieces: Iterator[tuple[int, str]]) -> int | None:
    for line, piece in pieces:
        if found := re.search(pattern, piece):
            return line + piece.count("\n", 0, found.start())
    return None


def _checked_encoding(file: IO[bytes], given: str | None, options: ReadOptions) -> str:
    encoding = given or "utf-8"
    try:
        has_nul = any("\0" in piece for _, piece in _pieces(file, encoding, "strict"))
    except UnicodeError:
        # Accents that are good UTF-8 elsewhere in the file would be garbled by a code page.
        if given or not all(piece.isascii() for _, piece in _pieces(file, encoding, "ignore")):
            line = _first_line_with("\ufffd", _pieces(file, encoding))
            raise _encoding_error(f"line {line} is not valid {encoding}", options) from None
        if line := _first_line_with(_NOT_WESTERN, _pieces(file, "cp1252")):
            cause = f"line {line} is neither UTF-8 nor likely to be Windows-1252"
            raise _encoding_error(cause, options) from None
        return _checked_encoding(file, "cp1252", options)
    if has_nul:
        line = _first_line_with("\0", _pieces(file, encoding))
        raise file_error(f"line {line} has a NUL character, so this is not text: save it as 'CSV UTF-8'")
    return encoding


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)


def _named_encoding(options: ReadOptions) -> str | None:
    if not options.encoding:
        return None
    try:
        name = codecs.lookup(options.encoding).name
    except (LookupError, ValueError):
        name = ""
    if not _CHARACTER_SETS.match(name):
        raise _encoding_error(f"{quoted(options.encoding)} is not a known encoding", options)
    # With no byte-order mark, these two are little-endian.
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def _unmarked_utf16(data: bytes) -> str | None:
    """A table is mostly ASCII, so in UTF-16 every other byte is zero."""
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _encoding_error(cause: str, options: ReadOptions) -> TableError:
    example = options.spell("encoding", "windows-1250")
    return file_error(f"{cause}: save the file as 'CSV UTF-8', or name its encoding, such as {example}")
