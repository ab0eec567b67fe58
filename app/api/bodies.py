"""Reading request bodies within limits, before the memory or the work is spent."""

import codecs
import re
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import asynccontextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import Any

import orjson
from fastapi import Request
from starlette.requests import ClientDisconnect

from app.services.common.errors import Invalid, TooLarge

MEBIBYTE = 2**20
LARGEST_BODY = MEBIBYTE
LARGEST_BULK_BODY = 64 * MEBIBYTE
DEEPEST_JSON = 32
MOST_BATCH_ITEMS = 100_000
_MOST_JSON_VALUES = 20 * MOST_BATCH_ITEMS

_UNPARSED = object()
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_AS_SQUARE_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NOT_FINITE = re.compile(rb"NaN|-?Infinity|(?<![0-9.])-?[0-9.]++[eE]\+?[0-9]{3,}")
_TEXT_OR_NOT_FINITE = re.compile(rb'("(?:[^"\\]++|\\.)*+"?)|' + _NOT_FINITE.pattern)


class BoundedRequest(Request):
    """A request whose body is read by `load`. FastAPI then gets it through `stream`, `body` and `json`."""

    loaded = b""
    _document: Any = _UNPARSED

    @asynccontextmanager
    async def received(self, limit: int) -> AsyncIterator[int]:
        """Take the body in, and yield its size. A large one waits on disk until `load`."""
        declared = self.headers.get("content-length", "")
        if declared.isdecimal() and int(declared) > limit:
            raise _too_large(limit)
        with SpooledTemporaryFile(LARGEST_BODY) as self._spool:
            try:
                async for chunk in super().stream():
                    if self._spool.tell() + len(chunk) > limit:
                        raise _too_large(limit)
                    self._spool.write(chunk)
            except ClientDisconnect:
                raise Invalid.at(("body",), "ended before it was complete") from None
            try:
                yield self._spool.tell()
            finally:
                # A request is in a reference cycle, and would keep these until the next full collection.
                self.loaded, self._document = b"", None

    def load(self) -> None:
        self._spool.seek(0)
        self.loaded = self._spool.read()

    async def stream(self) -> AsyncGenerator[bytes, None]:
        yield self.loaded
        yield b""

    async def body(self) -> bytes:
        return self.loaded

    async def json(self) -> Any:
        return self.parsed()

    @property
    def media_type(self) -> str:
        return self.headers.get("content-type", "").partition(";")[0].strip().lower()

    @property
    def is_json(self) -> bool:
        return self.media_type in ("", "application/json") or self.media_type.endswith("+json")

    def parsed(self) -> Any:
        if self._document is _UNPARSED:
            self._document = parse_json(self.loaded)
        return self._document


def _too_large(limit: int) -> TooLarge:
    return TooLarge(f"The body is larger than this route's limit of {limit // MEBIBYTE} MiB.")


def parse_json(body: bytes) -> Any:
    _check_structure(body)
    body = body.removeprefix(codecs.BOM_UTF8)
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError as error:
        if len(body) <= LARGEST_BODY and _NOT_FINITE.search(body):  # the swap takes much memory
            # Python writes these. Swapped for a value that no field takes, each is named in the refusal.
            with suppress(orjson.JSONDecodeError):
                return orjson.loads(_TEXT_OR_NOT_FINITE.sub(lambda found: found[1] or b"[0]", body))
        place = f"line {error.lineno}, column {error.colno}"
        raise Invalid.at(("body",), f"is not valid JSON at {place}: {error.msg}") from None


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
