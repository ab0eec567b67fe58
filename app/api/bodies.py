"""Reading request bodies within limits of size and time."""

import asyncio
import hashlib
import re
from collections.abc import AsyncGenerator, AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Any, Literal

import orjson
from fastapi import Request
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.api.parsing import MOST_BATCH_ITEMS as MOST_BATCH_ITEMS
from app.api.parsing import parse_json as parse_json
from app.api.shares import MEBIBYTE as MEBIBYTE
from app.api.shares import UPLOADS, Holding
from app.services.common.errors import Invalid, TooLarge

BodyKind = Literal["json", "batch", "form"]

LARGEST_BODY = MEBIBYTE
LARGEST_BULK_BODY = 64 * MEBIBYTE
LONGEST_SILENCE_SECONDS = 60

_UNPARSED = object()


class BoundedRequest(Request):
    """A request whose body waits on disk if it is large. FastAPI gets it through the overridden methods."""

    body_size = 0
    loaded = b""
    _document: Any = _UNPARSED

    @asynccontextmanager
    async def received(self, limit: int, holding: Holding) -> AsyncIterator[None]:
        with SpooledTemporaryFile(LARGEST_BODY) as self._spool:
            try:
                await self._take_in(limit, holding)
            except ClientDisconnect:
                raise Invalid.at(("body",), "ended before it was complete") from None
            except TimeoutError:
                detail = f"No more of the body came for {LONGEST_SILENCE_SECONDS} seconds."
                raise HTTPException(408, detail, {"Connection": "close"}) from None
            try:
                yield
            finally:
                # A request is in a reference cycle, and would keep these until the next full collection.
                self.loaded, self._document = b"", None

    async def _take_in(self, limit: int, holding: Holding) -> None:
        declared = self.headers.get("content-length", "")
        counted = int(declared) if declared.isdecimal() else 0
        _require_within(limit, counted)
        holding.take(UPLOADS, counted)
        async with asyncio.timeout(LONGEST_SILENCE_SECONDS) as silence:
            async for chunk in super().stream():
                self.body_size += len(chunk)
                if self.body_size > counted:
                    _require_within(limit, self.body_size)
                    holding.take(UPLOADS, self.body_size - counted)
                    counted = self.body_size
                self._spool.write(chunk)
                if chunk:
                    silence.reschedule(asyncio.get_running_loop().time() + LONGEST_SILENCE_SECONDS)

    def load(self, kind: BodyKind) -> None:
        """Bring the body into memory, unless it is a form: that is parsed as a stream."""
        if kind == "form" and self.media_type != "application/json":
            return
        self._spool.seek(0)
        self.loaded = self._spool.read(LARGEST_BODY + 1 if kind == "form" else -1)
        if kind == "form":
            self._require_plain_fields()
        elif kind == "json" and self.loaded:
            if not self.is_json:
                raise HTTPException(415, "Send the body with Content-Type: application/json.")
            self.parsed()

    def _require_plain_fields(self) -> None:
        fields = self.parsed() if self.body_size <= LARGEST_BODY else None
        if not isinstance(fields, dict) or any(isinstance(value, dict | list) for value in fields.values()):
            raise Invalid.at(("body",), "must be a form, as multipart/form-data, to carry a file")

    async def form(self, **limits: Any) -> FormData:  # type: ignore[override]
        """A form that has no file may come as a JSON object, which is what generated clients send."""
        if not self.loaded:
            return await super().form(**limits)
        given = {name: value for name, value in self.parsed().items() if value is not None}
        return FormData(
            {name: v if isinstance(v, str) else orjson.dumps(v).decode() for name, v in given.items()}
        )

    async def stream(self) -> AsyncGenerator[bytes, None]:
        for chunk in self._chunks():
            yield chunk
            await asyncio.sleep(0)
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

    def fingerprint(self) -> bytes:
        """What makes two requests the same. A client may order its JSON or bound its form anew each time."""
        body: Iterable[bytes] = self._chunks()
        if self.loaded and self.is_json and not self.loaded.startswith(b"PK"):  # a workbook may have no type
            body = [orjson.dumps(self.parsed(), option=orjson.OPT_SORT_KEYS)]
        elif boundary := re.search(r'boundary="?([^";]+)', self.headers.get("content-type", "")):
            body = _without(boundary[1].encode("latin-1"), body)
        digest = hashlib.sha256(
            b"%b\0%b\0" % (self.scope["path"].lower().encode(), self.scope["query_string"])
        )
        for chunk in body:
            digest.update(chunk)
        return digest.digest()

    def _chunks(self) -> Iterator[bytes]:
        self._spool.seek(0)
        yield from iter(partial(self._spool.read, MEBIBYTE), b"")


def _require_within(limit: int, size: int) -> None:
    if size > limit:
        most = f"{limit // MEBIBYTE} MiB" if limit >= MEBIBYTE else f"{limit // 1024} KiB"
        raise TooLarge(f"The body is larger than this route's limit of {most}.")


def _without(text: bytes, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """The chunks with every `text` taken out, also where it lies across two of them."""
    carried = b""
    for chunk in chunks:
        *parts, last = (carried + chunk).split(text)
        certain = max(len(last) - len(text) + 1, 0)
        yield b"".join([*parts, last[:certain]])
        carried = last[certain:]
    yield carried
