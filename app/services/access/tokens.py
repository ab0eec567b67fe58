"""Checking the OpenID Connect provider's tokens."""

import time
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import jwt

from app.services.access.issuer import Issuer, Published
from app.services.common.errors import Unauthenticated

# Public keys only. With `none` or HS256, whoever can read the provider's keys could sign.
ALGORITHMS = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA")
EXPIRED = "The token has expired. Sign in again."
_CLOCK_SKEW_SECONDS = 60  # a token may come from a clock that is ahead. Its expiry gets no such grace.
_LONGEST_SUBJECT = 255


class Claims(NamedTuple):
    subject: str
    expires_at: float
    nonce: object


class Tokens:
    def __init__(self, issuer: Issuer) -> None:
        self.issuer = issuer

    async def verify(self, token: str) -> Claims:
        # The claims come first, so that a token which could never pass costs the provider nothing.
        header, claims = self._read(token)

        @cache
        def is_signed(published: Published) -> bool:
            return any(_has_signed(key, header, token) for key in published.keys)

        if not is_signed(await self.issuer.published(is_signed)):
            raise _refusal("its signature is not the provider's")
        return claims

    def _read(self, token: str) -> tuple[dict[str, Any], Claims]:
        checks = dict.fromkeys(("verify_aud", "verify_iss", "verify_nbf", "verify_sub"), True)
        options: Any = {"verify_signature": False, "require": ["exp", "iss", "aud", "sub"], **checks}
        try:
            read = jwt.decode_complete(
                token,
                options=options,
                audience=self.issuer.client_id,
                issuer=[self.issuer.url, f"{self.issuer.url}/"],
                leeway=_CLOCK_SKEW_SECONDS,
            )
        except (jwt.PyJWTError, TypeError, OverflowError, RecursionError) as error:
            raise _refusal(str(error).encode("ascii", "replace").decode()[:100].rstrip(".")) from None
        header, payload = read["header"], read["payload"]
        subject, expires_at = payload["sub"], payload["exp"]
        if header.get("alg") not in ALGORITHMS:
            raise _refusal(f"its algorithm is not one of {', '.join(ALGORITHMS)}")
        if not (0 < len(subject) <= _LONGEST_SUBJECT and subject.isprintable()):
            raise _refusal("its subject is not a line of text")
        if type(expires_at) not in (int, float) or not expires_at > time.time():
            raise Unauthenticated(EXPIRED, code="token_expired")
        return header, Claims(subject, expires_at, payload.get("nonce"))


def _has_signed(key: dict[str, Any], header: dict[str, Any], token: str) -> bool:
    """A provider with one key may give it no id, and a key need not name its algorithm."""
    algorithm = header["alg"]
    if header.get("kid") in (None, key.get("kid")) and key.get("alg", algorithm) == algorithm:
        with suppress(jwt.PyJWTError, ValueError, TypeError):
            jwt.api_jws.decode(token, jwt.PyJWK(key, algorithm), ALGORITHMS)
            return True
    return False


def _refusal(why: str) -> Unauthenticated:
    return Unauthenticated(f"The token is not valid here: {why}.")
