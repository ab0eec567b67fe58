"""Parsing JSON within limits, before the memory or the work is spent."""

import codecs
import json
import re
from contextlib import suppress
from typing import Any

import orjson

from app.services.common.errors import Invalid, TooLarge

DEEPEST_JSON = 32
MOST_BATCH_ITEMS = 100_000
_MOST_JSON_VALUES = 20 * MOST_BATCH_ITEMS
_LARGEST_TO_REPAIR = 2**20

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_AS_SQUARE_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_FINITE = re.compile(rb"NaN|-?Infinity|(?<![0-9.])-?[0-9.]++[eE]\+?[0-9]{3,}")
_TEXT_OR_NOT_FINITE = re.compile(rb'("(?:[^"\\]++|\\.)*+"?)|' + _NOT_FINITE.pattern)


def parse_json(body: bytes) -> Any:
    _check_structure(body)
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError as error:
        _require_utf_8(body)
        if len(body) <= _LARGEST_TO_REPAIR and _NOT_FINITE.search(body):  # the swap takes much memory
            # Python writes these. Swapped for a value that no field takes, each is named in the refusal.
            with suppress(orjson.JSONDecodeError):
                return orjson.loads(_TEXT_OR_NOT_FINITE.sub(lambda found: found[1] or b"[0]", body))
        place = f"line {error.lineno}, column {error.colno}"
        raise Invalid.at(("body",), f"is not valid JSON at {place}: {error.msg}", "invalid_json") from None


def _require_utf_8(body: bytes) -> None:
    if (encoding := json.detect_encoding(body)).startswith(("utf-16", "utf-32")):
        message = f"is not valid JSON: it seems to be {encoding[:6].upper()}. Send it as UTF-8."
        raise Invalid.at(("body",), message, "not_utf8")
    try:
        body.decode()
    except UnicodeDecodeError as error:
        line = body.count(b"\n", 0, error.start) + 1
        column = len(body[body.rfind(b"\n", 0, error.start) + 1 : error.start].decode()) + 1
        place, byte = f"line {line}, column {column}", f"0x{body[error.start]:02X}"
        message = f"is not valid JSON at {place}: the byte {byte} is not UTF-8. Send it as UTF-8."
        raise Invalid.at(("body",), message, "not_utf8") from None


def _check_structure(body: bytes) -> None:
    """Bound the depth and the number of values from the punctuation alone, which is fast and small."""
    punctuation = body.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    punctuation = punctuation.replace(b'""', b"")
    if len(punctuation) > _MOST_JSON_VALUES:
        raise TooLarge(f"The JSON has too many values. A batch may have {MOST_BATCH_ITEMS} items.")
    brackets = b"".join(punctuation.split(b'"')[::2]).translate(_AS_SQUARE_BRACKETS, b",")
    for _ in range(DEEPEST_JSON):
        if not (brackets := brackets.replace(b"[]", b"")):
            return
    if b"[]" in brackets or b"[" * DEEPEST_JSON in brackets:
        raise TooLarge(f"The JSON is nested more than {DEEPEST_JSON} levels deep.")
