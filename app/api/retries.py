"""Writing once, however often a request with an Idempotency-Key is sent."""

from collections.abc import Callable

import orjson
from fastapi import Request, Response
from sqlalchemy import Connection

from app.db.database import Database, to_json
from app.services.access import idempotency
from app.services.common.errors import Invalid

LONGEST_IDEMPOTENCY_KEY = 255


def idempotency_key_of(request: Request) -> str | None:
    if request.method != "POST" or not (given := request.headers.get("idempotency-key")):
        return None
    if len(given) > LONGEST_IDEMPOTENCY_KEY:
        raise Invalid.at(("header", "Idempotency-Key"), f"may have {LONGEST_IDEMPOTENCY_KEY} characters")
    return given


def write_once(
    database: Database,
    attempt: idempotency.Attempt | None,
    change: Callable[[Connection], object],
    status: int,
    *,
    holds_keys: bool,
) -> idempotency.Reply:
    with database.transaction() as db:

        def work() -> idempotency.Reply:
            return idempotency.Reply(status, to_json(change(db)))

        return idempotency.once(db, attempt, work, holds_keys=holds_keys) if attempt else work()


def respond(request: Request, reply: idempotency.Reply) -> Response:
    headers = {"Idempotent-Replayed": "true"} if reply.replayed else {}
    if reply.status == 202:
        headers["Location"] = f"{request.scope['path'].lower()}/{orjson.loads(reply.body)['id']}"
        headers["Preference-Applied"] = "respond-async"
    return Response(reply.body, reply.status, headers, "application/json")
