"""The door to the routes that sign people in. They take no key, so each address is bounded instead."""

from fastapi import Request, Response
from fastapi.routing import APIRoute

from app.api.access import Handler
from app.api.bodies import BoundedRequest
from app.api.runtime import Runtime
from app.api.shares import REQUESTS, Holder, Holding
from app.services.common.errors import Unauthenticated

LARGEST_BODY = 16 * 1024


class KeylessRoute(APIRoute):
    def get_route_handler(self) -> Handler:
        handler = super().get_route_handler()

        async def bounded(given: Request) -> Response:
            request, runtime = BoundedRequest(given.scope, given.receive), Runtime.of(given)
            address = request.client.host if request.client else "unknown"
            # The route stands for a market and the address for a participant, with their shares and turns.
            request.state.holding = holding = Holding(runtime.shares, Holder(self.path, address))
            holding.take(REQUESTS)
            async with request.received(LARGEST_BODY, holding), runtime.lanes.turn("sign_in", holding.holder):
                runtime.failed_sign_ins.require_room(address)
                request.load("json")
                try:
                    return await handler(request)
                except Unauthenticated:
                    runtime.failed_sign_ins.count(address)
                    raise

        return bounded
