"""The console's side of single sign-on, which is no part of the public API.

The service exchanges the code, so the page connects to no other host, and the provider needs no CORS.
"""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import Field

from app.api.calls import json_response
from app.api.keyless import KeylessRoute
from app.api.runtime import Runtime
from app.schemas.fields import Input
from app.services.access.tokens import Tokens
from app.services.common.errors import NotFound, Unauthenticated

router = APIRouter(prefix="/console/sign-on", include_in_schema=False)


class Answer(Input):
    """What the provider sent the browser back with, and what the page had kept."""

    code: str
    code_verifier: Annotated[str, Field(min_length=43, max_length=128)]
    redirect_uri: str
    nonce: str


@router.get("")
async def get_offer(request: Request) -> Response:
    """It asks the provider nothing, so the sign-in page shows at once even while that is down."""
    return _reply({"offered": Runtime.of(request).tokens is not None})


@router.get("/provider")
async def get_provider(request: Request) -> Response:
    issuer = _tokens(request).issuer
    return _reply({"authorization_endpoint": await issuer.sign_in_page(), "client_id": issuer.client_id})


async def exchange_code(request: Request, answer: Answer) -> Response:
    tokens = _tokens(request)
    token = await tokens.issuer.exchange(answer.code, answer.code_verifier, answer.redirect_uri)
    if (await tokens.verify(token)).nonce != answer.nonce:
        raise Unauthenticated("The provider's token belongs to another sign-in. Try again.")
    return _reply({"token": token})


router.add_api_route("/token", exchange_code, methods=["POST"], route_class_override=KeylessRoute)


def _tokens(request: Request) -> Tokens:
    if not (tokens := Runtime.of(request).tokens):
        raise NotFound("Single sign-on is not set up.")
    return tokens


def _reply(content: object) -> Response:
    response = json_response(content)
    response.headers["Cache-Control"] = "no-store"
    return response
