"""From a file's bytes, in whichever encoding it was saved, to UTF-8."""

import codecs
import re

from app.tables.faults import TableError, file_error, quoted
from app.tables.schema import ReadOptions

# UTF-32's mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook (.xlsx, .ods) or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls)",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF",
}
# Python also has codecs that are no character set, such as `unicode_escape` and `punycode`.
_CHARACTER_SETS = re.compile(r"utf-(8|16|32)|ascii|cp\d|iso8859|mac-|koi8|shift_jis|euc_|gb|big5|tis-")
# Western text has none of these: four characters in a row beyond ASCII (Cyrillic, Greek, Chinese), a florin
# (Japanese), or inside a word a symbol (Central European) or a capital that is a small letter on an old Mac.
_NOT_WESTERN = re.compile(
    r"[^\x00-\xa0–—…]{4}|ƒ|[A-Za-z][£¥³¹¾¿±¶][a-z]|[£¥¯][a-zà-ÿ]{2}|[a-z][ŠŽŸ‡ˆ]|[A-Z][ŠŽŸ‡ˆ][a-z]"
)


def to_utf8(data: bytes, options: ReadOptions) -> bytes:
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise file_error(f"this is {what}, not CSV: save the sheet as 'CSV UTF-8'")
    text = _decode(data, options)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise file_error(f"line {line} has a NUL character, so this is not text: save it as 'CSV UTF-8'")
    # Old Windows programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").encode()


def _decode(data: bytes, options: ReadOptions) -> str:
    encoding = _marked_encoding(data) or _named_encoding(options) or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        # Accents that are good UTF-8 elsewhere in the file would be garbled by a code page.
        if encoding or not data.decode("utf-8", "ignore").isascii():
            raise _encoding_error(f"line {line} is not valid {encoding or 'utf-8'}", options) from None
    return _decode_western(data, options)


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
    return name


def _unmarked_utf16(data: bytes) -> str | None:
    """A table is mostly ASCII, so in UTF-16 every other byte is zero."""
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _decode_western(data: bytes, options: ReadOptions) -> str:
    text = data.decode("cp1252", "replace")
    odd = re.search("\ufffd", text) or _NOT_WESTERN.search(text)
    if odd:
        line = text.count("\n", 0, odd.start()) + 1
        raise _encoding_error(f"line {line} is neither UTF-8 nor likely to be Windows-1252", options)
    return text


def _encoding_error(cause: str, options: ReadOptions) -> TableError:
    example = options.spell("encoding", "windows-1250")
    return file_error(f"{cause}: save the file as 'CSV UTF-8', or name its encoding, such as {example}")
