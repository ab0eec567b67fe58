"""A request from a known caller, and the few things that a route does with it."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Annotated, TypeVar

from fastapi import Depends, Request, Response
from pydantic import BaseModel
from sqlalchemy import Connection

from app.api.audience import Audience
from app.api.batches import read_batch
from app.api.bodies import BoundedRequest
from app.api.lists import list_response
from app.api.retries import idempotency_key_of, respond, write_once
from app.api.runtime import Runtime
from app.api.shares import Holding
from app.db.database import OUTAGES, to_json
from app.schemas.common import CsvOptions, Paging
from app.schemas.fields import Input
from app.services.access import allowance, idempotency
from app.services.access.identity import Identity, identify
from app.services.common.batch import Batch
from app.services.common.errors import Unauthenticated
from app.services.common.paging import Listing
from app.services.common.scope import Scope

M = TypeVar("M", bound=Input)


def json_response(content: object) -> Response:
    return Response(to_json(content), media_type="application/json")


@dataclass
class KnownCall:
    request: BoundedRequest
    runtime: Runtime
    key: str
    identity: Identity
    holding: Holding
    audience: Audience
    identified_at: float = field(default_factory=time.monotonic)
    _batch_items: int = 0

    async def confirm_key(self) -> None:
        """Refuses if the key has ended since the request came, or has lost its market or its role."""
        runtime, known = self.runtime, self.identity
        market_id = known.market.id if known.market else None
        now = await identify(runtime.quick, runtime.settings, known.credential, market_id, counts=False)
        if now.caller.name != known.caller.name:
            raise Unauthenticated("This account has just been given to somebody else.")
        self.audience.require(now.caller)
        self.identity = replace(known, caller=now.caller)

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
        return list_response(
            self.request, self.holding, self.runtime.read(listing), paging, model, self.confirm_key
        )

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
        reply = write_once(self.runtime.database, self.attempt(), change, status, holds_keys=holds_keys)
        if not reply.replayed:
            self._count_batch()
        return respond(self.request, reply)

    def replay(self) -> Response:
        attempt = self.attempt()
        assert attempt is not None
        return respond(self.request, self.runtime.read(lambda db: idempotency.first_reply(db, attempt)))

    @property
    def idempotency_key(self) -> str | None:
        # A key that has used up its writes can still cancel, which is safe to repeat. No reply is stored.
        return (
            idempotency_key_of(self.request)
            if allowance.has_room(self.runtime.settings, self.identity)
            else None
        )

    def attempt(self) -> idempotency.Attempt | None:
        if not (given := self.idempotency_key):
            return None
        caller = self.identity.caller
        # An admin who has lost a market must not read again a key that it once made for that market.
        secret = f"{self.key} {caller.market_ids}" if caller.staff_id else self.key
        return idempotency.Attempt(caller.name, secret, given, self.request.fingerprint())

    def _count_batch(self) -> None:
        if self._batch_items and (participant_id := self.identity.caller.participant_id):
            # The batch is stored, so nothing may turn its reply into an error.
            with suppress(*OUTAGES), self.runtime.database.autocommit() as db:
                allowance.count_items(db, participant_id, self._batch_items)


async def _call(request: Request) -> KnownCall:
    call: KnownCall = request.state.call
    return call


Call = Annotated[KnownCall, Depends(_call)]
