"""The door to every route under /v1: key, role and shares are checked before the body is parsed."""

import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute

from app.api import twins
from app.api.audience import Audience
from app.api.bodies import LARGEST_BODY, BodyKind, BoundedRequest
from app.api.calls import KnownCall
from app.api.lanes import Lane
from app.api.runtime import Runtime
from app.api.shares import REPLIES, REQUESTS, Holder, Holding
from app.db.ids import as_id
from app.services.access import allowance
from app.services.access.credentials import credential_of
from app.services.access.identity import Identity, identify
from app.services.common.errors import NotFound, Unauthenticated

Handler = Callable[[Request], Coroutine[Any, Any, Response]]
_CLIENT_HAS_LEFT = 499  # as nginx logs it
_KEY_IS_FRESH_SECONDS = 1


@dataclass(frozen=True)
class Policy:
    audience: Audience
    body: BodyKind
    largest_body: int
    lane: Lane | None

    @property
    def is_slow(self) -> bool:
        return self.lane is not None or self.body != "json"

    def lane_for(self, request: BoundedRequest) -> Lane:
        if self.lane not in (None, "bulk"):
            return self.lane
        return _lane_by_size(request, "batch" if self.is_slow else None)


def _lane_by_size(request: BoundedRequest, if_small: Lane | None = None) -> Lane:
    if request.body_size > LARGEST_BODY:
        return "bulk"
    return if_small or ("read" if request.method == "GET" else "write")


def bearer_key(request: Request) -> str:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not key.strip():
        raise Unauthenticated("Send your key as `Authorization: Bearer KEY`.")
    return key.strip()


async def identify_caller(
    runtime: Runtime, key: str, market_id: str | None, *, writes: bool = False
) -> Identity:
    credential = await credential_of(key, runtime.settings, runtime.tokens)
    asked = None if market_id is None else as_id(market_id) or ""
    return await identify(runtime.quick, runtime.settings, credential, asked, writes=writes)


def guarded_route(policy: Policy) -> type[APIRoute]:
    class GuardedRoute(APIRoute):
        def get_route_handler(self) -> Handler:
            handler = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                call = await _let_in(BoundedRequest(request.scope, request.receive), policy)
                async with call.request.received(policy.largest_body, call.holding):
                    return await _serve_once(call, policy, handler)

            return guarded

    return GuardedRoute


async def _let_in(request: BoundedRequest, policy: Policy) -> KnownCall:
    runtime, key = Runtime.of(request), bearer_key(request)
    writes = request.method in ("POST", "PUT", "PATCH")
    identity = await identify_caller(runtime, key, request.path_params.get("market_id"), writes=writes)
    request.state.actor = identity.caller.name
    policy.audience.require(identity.caller)
    _normalise_ids(request.path_params)
    if writes and not request.scope["path"].endswith("/cancel"):
        allowance.require_room(runtime.settings, identity)
    request.state.holding = holding = Holding(runtime.shares, Holder.of(identity))
    holding.take(REQUESTS)
    request.state.call = call = KnownCall(request, runtime, key, identity, holding, policy.audience)
    return call


async def _serve_once(call: KnownCall, policy: Policy, handler: Handler) -> Response:
    """A quick request needs no claim: its twin waits for one short transaction, in its key's own turn."""
    if not policy.is_slow or not (idempotency_key := call.idempotency_key):
        return await _serve(call, policy, policy.lane_for(call.request), handler)
    async with twins.alone(call, idempotency_key) as is_answered:
        if is_answered:
            lane = _lane_by_size(call.request, "read")
            return await _serve(call, policy, lane, lambda _: run_in_threadpool(call.replay))
        return await _serve(call, policy, policy.lane_for(call.request), handler)


async def _serve(call: KnownCall, policy: Policy, lane: Lane, handler: Handler) -> Response:
    async with call.runtime.lanes.turn(lane, call.holding.holder) as has_waited:
        if has_waited and await call.request.is_disconnected():
            return Response(status_code=_CLIENT_HAS_LEFT)
        # A slow body or a long queue must not carry a request past the end of its key.
        if time.monotonic() - call.identified_at > _KEY_IS_FRESH_SECONDS:
            await call.confirm_key()
        call.holding.require_room(REPLIES)
        call.request.load(policy.body)
        return await handler(call.request)


def _normalise_ids(path_params: dict[str, Any]) -> None:
    for name in [name for name in path_params if name.endswith("_id")]:
        if (canonical := as_id(path_params[name])) is None:
            raise NotFound(f"There is no such {name.removesuffix('_id')}.")
        path_params[name] = canonical
