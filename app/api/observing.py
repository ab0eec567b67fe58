"""What every request passes through: an id, protective headers, a log line and metrics."""

import logging
import os
import re
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Send
from starlette.types import Scope as AsgiScope

from app.api.delivery import Deliver
from app.api.metrics import count_request
from app.api.problems import problem
from app.logs import request_id

_log = logging.getLogger("app.requests")
_PLAIN_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_EVERY_REPLY = [(b"x-content-type-options", b"nosniff")]
_API_REPLY = [*_EVERY_REPLY, (b"cache-control", b"no-store")]


class Observe:
    def __init__(self, app: ASGIApp) -> None:
        self.app = Deliver(app)

    async def __call__(self, scope: AsgiScope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        this_id = given if _PLAIN_ID.fullmatch(given) and not given.startswith("gc") else os.urandom(8).hex()
        request_id.set(this_id)
        began, status = time.perf_counter(), 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = _API_REPLY if scope["path"].startswith("/v1/") else _EVERY_REPLY
                message["headers"] = [
                    *message.get("headers", ()),
                    *added,
                    (b"x-request-id", this_id.encode()),
                ]
            await send(message)

        try:
            await self.app(scope, receive, send_with_headers)
        except Exception:
            if status:
                raise  # the reply has begun: only a broken connection can tell the client
            _log.exception("Unforeseen error")
            reply = problem(500, "Something went wrong in the service. Its log has this request's id.")
            await reply(scope, receive, send_with_headers)
        finally:
            _record(scope, status, time.perf_counter() - began)
        return None


def _record(scope: AsgiScope, status: int, seconds: float) -> None:
    # Labels come from fixed sets, so no client can grow the metrics.
    method = scope["method"] if scope["method"] in _METHODS else "OTHER"
    count_request(method, getattr(scope.get("route"), "path", "other"), status, seconds)
    fields = {
        "method": method,
        "path": scope["path"][:200],
        "status": status,
        "ms": round(seconds * 1000, 1),
        "actor": scope.get("state", {}).get("actor"),
    }
    is_routine = status == 200 and scope["path"] in ("/health", "/metrics")
    _log.log(logging.DEBUG if is_routine else logging.INFO, "request", extra={"fields": fields})
