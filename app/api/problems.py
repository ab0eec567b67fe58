"""Errors as `application/problem+json` (RFC 9457)."""

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from psycopg.errors import ForeignKeyViolation
from sqlalchemy.exc import IntegrityError
from starlette.exceptions import HTTPException

from app.db import faults as database_faults
from app.db.database import OUTAGES, to_json
from app.logs import request_id
from app.schemas import codes
from app.services.common import errors
from app.services.common.errors import Fault, Location

MEDIA_TYPE = "application/problem+json"

_STATUS: dict[type[errors.Refusal], int] = {
    errors.Unauthenticated: 401,
    errors.Forbidden: 403,
    errors.NotFound: 404,
    errors.Conflict: 409,
    errors.TooLarge: 413,
    errors.Invalid: 422,
    errors.TooMany: 429,
    errors.Unavailable: 503,
}
_PLAINER = {
    "missing": "is required",
    "extra_forbidden": "is not a known field",
    "model_type": "must be a JSON object",
    "model_attributes_type": "must be a JSON object",
}
_CROWDED = {"too_many_streams", "too_many_requests_at_once", "too_many_exports", "service_busy"}
_CODES = {"missing": "required", "extra_forbidden": "unknown_field"}
_PLAINER_FOR_A_CHANGE = _PLAINER | {"extra_forbidden": "is not a field that can be changed"}


def problem(
    status: int,
    detail: str,
    faults: Sequence[Fault] = (),
    headers: Mapping[str, str] | None = None,
    code: str | None = None,
) -> Response:
    general = codes.GENERAL.get(status, "invalid")
    # Faults without a code share the problem's, unless that is only the code of another fault.
    shared = general if any(fault.code for fault in faults) else code or general
    body = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code or general,
        "detail": detail,
        "errors": [{"loc": loc, "code": own or shared, "message": message} for loc, message, own in faults],
        "request_id": request_id.get(),
    }
    return Response(to_json(body), status, headers, MEDIA_TYPE)


def faults_of(
    details: Iterable[Mapping[str, Any]], prefix: Location = (), words: Mapping[str, str] = _PLAINER
) -> list[Fault]:
    """Pydantic's errors as faults. The input is left out: it may be large, or hold a key."""
    return [
        Fault(
            (*prefix, *one["loc"]),
            words.get(one["type"]) or one["msg"].removeprefix("Value error, "),
            _CODES.get(one["type"]),
        )
        for one in details
    ]


def handle_errors(app: FastAPI) -> None:
    app.exception_handler(errors.Refusal)(_refused)
    app.exception_handler(RequestValidationError)(_malformed)
    app.exception_handler(HTTPException)(_not_routed)
    app.exception_handler(IntegrityError)(_removed_meanwhile)
    app.exception_handler(ForeignKeyViolation)(_removed_meanwhile)
    for outage in OUTAGES:
        app.exception_handler(outage)(_database_down)


async def _refused(request: Request, refusal: errors.Refusal) -> Response:
    status = next(code for kind, code in _STATUS.items() if isinstance(refusal, kind))
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    if refusal.retry_after_seconds:
        headers["Retry-After"] = str(refusal.retry_after_seconds)
    if refusal.code in _CROWDED and request.method == "GET":
        headers["Connection"] = "close"  # or else each refused request would still hold an open file
    return problem(status, refusal.detail, refusal.faults, headers, refusal.code)


async def _malformed(request: Request, error: RequestValidationError) -> Response:
    words = _PLAINER_FOR_A_CHANGE if request.method == "PATCH" else _PLAINER
    return await _refused(request, errors.Invalid.of(faults_of(error.errors(), words=words)))


async def _not_routed(_request: Request, error: HTTPException) -> Response:
    if error.status_code == 400:  # a form that cannot be parsed
        return problem(422, error.detail, [Fault(("body",), error.detail)])
    detail = "There is no such route. /docs lists them." if error.status_code == 404 else error.detail
    return problem(error.status_code, detail, headers=error.headers)


async def _removed_meanwhile(request: Request, error: Exception) -> Response:
    if not isinstance(getattr(error, "orig", error), ForeignKeyViolation):
        raise error
    detail = "Something that the request refers to was removed, or came into use, at the same moment."
    return await _refused(request, errors.Conflict(detail))


async def _database_down(request: Request, error: Exception) -> Response:
    fault = database_faults.report(error)
    return await _refused(request, errors.Unavailable(fault.message, code=fault.cause))
