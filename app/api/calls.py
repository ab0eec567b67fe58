"""A request from a known caller, and the few things that a route does with it."""

from collections.abc import Callable
from contextlib import suppress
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
from app.api.shares import Holding
from app.db.database import OUTAGES, to_json
from app.schemas.common import CsvOptions, Paging
from app.schemas.fields import Input
from app.services.access import allowance, idempotency
from app.services.access.keys import Identity
from app.services.common.batch import Batch
from app.services.common.errors import Invalid
from app.services.common.paging import Listing
from app.services.common.scope import Scope

M = TypeVar("M", bound=Input)
LONGEST_IDEMPOTENCY_KEY = 255


def json_response(content: object) -> Response:
    return Response(to_json(content), media_type="application/json")


@dataclass
class KnownCall:
    request: BoundedRequest
    runtime: Runtime
    key: str
    identity: Identity
    holding: Holding
    _batch_items: int = 0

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
        return list_response(self.request, self.holding, self.runtime.read(listing), paging, model)

    def batch(self, model: type[M], options: CsvOptions) -> Batch[M]:
        zone, is_staff = self.scope.market.calendar.zone, not self.identity.caller.participant_id
        batch = read_batch(self.request, model, options, zone, names_all=is_staff)
        self._batch_items = len(batch.items)
        allowance.require_room(self.runtime.settings, self.identity, self._batch_items)
        return batch

    def write(
        self, change: Callable[[Connection], object], status: int = 200, *, holds_keys: bool = False
    ) -> Response:
        """Make the change in one transaction, and once only if the request has an Idempotency-Key.

        Slow work, such as a solve, comes before this call: the transaction must not stay open around it.
        """
        attempt = self.attempt()
        with self.runtime.database.transaction() as db:

            def work() -> idempotency.Reply:
                return idempotency.Reply(status, to_json(change(db)))

            reply = idempotency.once(db, attempt, work, holds_keys=holds_keys) if attempt else work()
        if not reply.replayed:
            self._count_batch()
        return self._respond(reply)

    def replay(self) -> Response:
        attempt = self.attempt()
        assert attempt is not None
        return self._respond(self.runtime.read(lambda db: idempotency.first_reply(db, attempt)))

    @property
    def idempotency_key(self) -> str | None:
        given = self.request.headers.get("idempotency-key")
        # A key that has used up its writes can still cancel, which is safe to repeat. No reply is stored.
        if (
            not given
            or self.request.method != "POST"
            or not allowance.has_room(self.runtime.settings, self.identity)
        ):
            return None
        if len(given) > LONGEST_IDEMPOTENCY_KEY:
            raise Invalid.at(("header", "Idempotency-Key"), f"may have {LONGEST_IDEMPOTENCY_KEY} characters")
        return given

    def attempt(self) -> idempotency.Attempt | None:
        if not (given := self.idempotency_key):
            return None
        return idempotency.Attempt(self.identity.caller, self.key, given, self.request.fingerprint())

    def _count_batch(self) -> None:
        if self._batch_items and (participant_id := self.identity.caller.participant_id):
            # The batch is stored, so nothing may turn its reply into an error.
            with suppress(*OUTAGES), self.runtime.database.autocommit() as db:
                allowance.count_items(db, participant_id, self._batch_items)

    def _respond(self, reply: idempotency.Reply) -> Response:
        headers = {"Idempotent-Replayed": "true"} if reply.replayed else {}
        if reply.status == 202:
            headers["Location"] = f"{self.request.scope['path'].lower()}/{orjson.loads(reply.body)['id']}"
            headers["Preference-Applied"] = "respond-async"
        return Response(reply.body, reply.status, headers, "application/json")


async def _call(request: Request) -> KnownCall:
    call: KnownCall = request.state.call
    return call


Call = Annotated[KnownCall, Depends(_call)]
