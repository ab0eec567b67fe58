"""Asking the OpenID Connect provider: for its endpoints and signing keys, and for the token of a code."""

import asyncio
import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote_plus

import httpx

from app.services.common.errors import Unauthenticated, Unavailable
from app.settings import Settings, is_protected

FRESH_SECONDS = 300  # how long a key that the provider has withdrawn is still believed
USABLE_SECONDS = 86_400  # the same, while the provider is down
PAUSE_SECONDS = 10  # after a fetch that failed, or did not bring the key that was wanted
TIMEOUT_SECONDS = 5

_FAULTS = (
    httpx.HTTPError,
    httpx.InvalidURL,
    TimeoutError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
)
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Published:
    authorization_endpoint: str | None
    token_endpoint: str | None
    keys: list[dict[str, Any]]


class Issuer:
    """One for each API process. Only the event loop may use it."""

    def __init__(self, settings: Settings) -> None:
        assert settings.oidc_issuer and settings.oidc_client_id
        self.url, self.client_id = settings.oidc_issuer.rstrip("/"), settings.oidc_client_id
        self._secret = settings.oidc_client_secret
        self._http = httpx.AsyncClient(timeout=TIMEOUT_SECONDS)
        self._fetching = asyncio.Lock()
        self._published: Published | None = None
        self._fetched_at = self._paused_until = -math.inf
        self._is_down = False

    async def close(self) -> None:
        await self._http.aclose()

    async def published(self, suffices: Callable[[Published], bool] = lambda _: True) -> Published:
        """From the cache if that is fresh and `suffices`. What is fetched in its place need not suffice."""
        # Whoever can do with the old keys does not wait behind somebody else's fetch.
        if known := self._cached(USABLE_SECONDS if self._fetching.locked() else FRESH_SECONDS, suffices):
            return known
        async with self._fetching:
            if known := self._cached(FRESH_SECONDS, suffices):
                return known
            if time.monotonic() >= self._paused_until:
                await self._refresh()
                if self._is_down or not self._cached(FRESH_SECONDS, suffices):
                    self._paused_until = time.monotonic() + PAUSE_SECONDS
        if not (known := self._cached(USABLE_SECONDS, lambda one: not self._is_down or suffices(one))):
            raise _unavailable()
        return known

    async def sign_in_page(self) -> str:
        """The browser goes there, so it must not be a script's address."""
        endpoint = (await self.published()).authorization_endpoint
        if not (endpoint and is_protected(endpoint)):
            raise _unavailable()
        return endpoint

    async def exchange(self, code: str, code_verifier: str, redirect_uri: str) -> str:
        """The ID token for an authorization code. It is not yet verified."""
        form = {"grant_type": "authorization_code", "code": code, "code_verifier": code_verifier}
        form |= {"redirect_uri": redirect_uri, "client_id": self.client_id}
        secret = self._secret and self._secret.get_secret_value()
        auth = httpx.BasicAuth(quote_plus(self.client_id), quote_plus(secret)) if secret else httpx.Auth()
        endpoint = (await self.published()).token_endpoint
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                reply = await self._http.post(_protected(endpoint), data=form, auth=auth)
            if reply.status_code in (400, 401):
                raise _refused(f"{reply.json()['error']!s:.100}")
            return str(reply.raise_for_status().json()["id_token"])
        except _FAULTS as error:
            _log.warning("The OpenID Connect provider gave no token: %r", error)
            raise _unavailable() from None

    def _cached(self, seconds: float, suffices: Callable[[Published], bool]) -> Published | None:
        known = self._published
        return known if known and time.monotonic() - self._fetched_at < seconds and suffices(known) else None

    async def _refresh(self) -> None:
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS):
                self._published = await self._fetch()
            self._fetched_at, self._is_down = time.monotonic(), False
        except _FAULTS as error:
            _log.warning("The OpenID Connect provider's keys could not be fetched: %r", error)
            self._is_down = True

    async def _fetch(self) -> Published:
        about = await self._get(f"{self.url}/.well-known/openid-configuration")
        if about["issuer"].rstrip("/") != self.url:
            raise ValueError(f"it calls itself {about['issuer']}, and GRIDCLEAR_OIDC_ISSUER is {self.url}")
        keys = (await self._get(about["jwks_uri"]))["keys"]
        signing = [key for key in keys if key.get("use", "sig") == "sig"]
        return Published(about.get("authorization_endpoint"), about.get("token_endpoint"), signing)

    async def _get(self, url: str) -> Any:
        return (await self._http.get(_protected(url))).raise_for_status().json()


def _protected(url: str | None) -> str:
    if not url or not is_protected(url):
        raise ValueError(f"its endpoint {url} is not an https address")
    return url


def _refused(error: str) -> Unauthenticated:
    advice = "Try again."
    if error in ("invalid_client", "unauthorized_client"):
        advice = "The operator must check GRIDCLEAR_OIDC_CLIENT_ID and GRIDCLEAR_OIDC_CLIENT_SECRET."
    return Unauthenticated(f"The sign-on provider refused, with {error!a}. {advice}")


def _unavailable() -> Unavailable:
    refusal = Unavailable(
        "The sign-on provider is not available, so this sign-in cannot be checked. Keys still work.",
        code="issuer_unavailable",
    )
    refusal.retry_after_seconds = PAUSE_SECONDS
    return refusal
