"""A request from a known caller, and the few things that a route does with it."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, TypeVar

import orjson
from fastapi import Depends, Request, Response
from pydantic import BaseModel
from sqlalchemy import Connection

from app.api.batches import read_batch
from app.api.bodies import BoundedRequest
from app.api.lists import list_response
from app.api.runtime import Runtime
from app.db.database import to_json
from app.schemas.common import CsvOptions, Paging
from app.schemas.fields import Input
from app.services.access import idempotency
from app.services.access.keys import Identity
from app.services.common.batch import Batch
from app.services.common.errors import Invalid
from app.services.common.paging import Listing
from app.services.common.scope import Scope

M = TypeVar("M", bound=Input)
LONGEST_IDEMPOTENCY_KEY = 255


def json_response(content: object) -> Response:
    return Response(to_json(content), media_type="application/json")


@dataclass(frozen=True)
class KnownCall:
    request: BoundedRequest
    runtime: Runtime
    key: str
    identity: Identity

    @property
    def scope(self) -> Scope:
        """Only for routes under a market."""
        assert self.identity.market is not None
        return Scope(self.identity.caller, self.identity.market, self.identity.now)

    def read(self, query: Callable[[Connection], object]) -> Response:
        return json_response(self.runtime.read(query))

    def list(
        self, listing: Callable[[Connection], Listing], paging: Paging, model: type[BaseModel]
    ) -> Response:
        return list_response(self.request, self.runtime.read(listing), paging, model)

    def batch(self, model: type[M], options: CsvOptions) -> Batch[M]:
        return read_batch(self.request, model, options, self.scope.market.calendar.zone)

    def write(
        self, change: Callable[[Connection], object], status: int = 200, *, holds_keys: bool = False
    ) -> Response:
        """Make the change in one transaction, and once only if the request has an Idempotency-Key."""
        attempt = self.attempt()
        with self.runtime.database.transaction() as db:

            def work() -> idempotency.Reply:
                return idempotency.Reply(status, to_json(change(db)))

            reply = idempotency.once(db, attempt, work, holds_keys=holds_keys) if attempt else work()
        headers = {"Idempotent-Replayed": "true"} if reply.replayed else None
        return Response(reply.body, reply.status, headers, "application/json")

    def attempt(self) -> idempotency.Attempt | None:
        given = self.request.headers.get("idempotency-key")
        if not given or self.request.method != "POST":
            return None
        if len(given) > LONGEST_IDEMPOTENCY_KEY:
            raise Invalid.at(("header", "Idempotency-Key"), f"may have {LONGEST_IDEMPOTENCY_KEY} characters")
        return idempotency.Attempt(self.identity.caller, self.key, given, _fingerprint(self.request))


def _fingerprint(request: BoundedRequest) -> bytes:
    """What makes two requests the same. A client may order its JSON or bound its form anew for each try."""
    body = request.loaded
    if body and request.is_json:
        body = orjson.dumps(request.parsed(), option=orjson.OPT_SORT_KEYS)
    elif boundary := re.search(r'boundary="?([^";]+)', request.headers.get("content-type", "")):
        body = body.replace(boundary[1].encode("latin-1"), b"")
    target = request.scope["path"].lower().encode(), request.scope["query_string"]
    return hashlib.sha256(b"\0".join([*target, body])).digest()


async def _call(request: Request) -> KnownCall:
    call: KnownCall = request.state.call
    return call


Call = Annotated[KnownCall, Depends(_call)]
