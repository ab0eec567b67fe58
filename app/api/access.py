"""The door to every route under /v1: key, role and limits are checked before the body is parsed."""

from collections.abc import Callable, Coroutine
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from app.api.bodies import LARGEST_BODY, LARGEST_BULK_BODY, BoundedRequest
from app.api.calls import KnownCall
from app.api.runtime import Lane, Runtime
from app.db.ids import as_id
from app.services.access.keys import Identity, identify
from app.services.common.errors import Forbidden, Invalid, NotFound, Unauthenticated

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


@dataclass(frozen=True)
class Policy:
    operator_only: bool = False
    takes_bulk: bool = False  # a batch or a file, which the route parses itself
    takes_form: bool = False
    lane: Lane | None = None

    @property
    def largest_body(self) -> int:
        return LARGEST_BULK_BODY if self.takes_bulk else LARGEST_BODY

    def lane_for(self, body_size: int) -> Lane | None:
        if self.lane or not self.takes_bulk:
            return self.lane
        return "bulk" if body_size > LARGEST_BODY else "batch"


def bearer_key(request: Request) -> str:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not key.strip():
        raise Unauthenticated("Send your key as `Authorization: Bearer KEY`.")
    return key.strip()


async def identify_caller(runtime: Runtime, key: str, market_id: str | None) -> Identity:
    identity = await identify(runtime.quick, runtime.settings, key, as_id(market_id or ""))
    if market_id is not None and identity.market is None:
        raise NotFound("There is no such market.")
    return identity


def guarded_route(policy: Policy) -> type[APIRoute]:
    class GuardedRoute(APIRoute):
        def get_route_handler(self) -> Handler:
            handler = super().get_route_handler()

            async def guarded(request: Request) -> Response:
                call = await _let_in(BoundedRequest(request.scope, request.receive), policy)
                async with call.request.received(policy.largest_body) as size:
                    lane = policy.lane_for(size)
                    async with call.runtime.lanes[lane] if lane else nullcontext():
                        _load(call.request, policy)
                        return await handler(call.request)

            return guarded

    return GuardedRoute


async def _let_in(request: BoundedRequest, policy: Policy) -> KnownCall:
    runtime, key = Runtime.of(request), bearer_key(request)
    identity = await identify_caller(runtime, key, request.path_params.get("market_id"))
    request.state.actor = identity.caller.name
    if policy.operator_only and identity.caller.participant_id:
        raise Forbidden("This needs the operator's key.")
    _normalise_ids(request.path_params)
    request.state.call = call = KnownCall(request, runtime, key, identity)
    return call


def _load(request: BoundedRequest, policy: Policy) -> None:
    request.load()
    if policy.takes_form and request.media_type == "application/json":
        raise Invalid.at(("body",), "must be a form, as multipart/form-data, and not JSON")
    if request.loaded and not policy.takes_bulk:
        if not request.is_json:
            raise HTTPException(415, "Send the body with Content-Type: application/json.")
        request.parsed()


def _normalise_ids(path_params: dict[str, Any]) -> None:
    for name in [name for name in path_params if name.endswith("_id")]:
        if (canonical := as_id(path_params[name])) is None:
            raise NotFound(f"There is no such {name.removesuffix('_id')}.")
        path_params[name] = canonical
