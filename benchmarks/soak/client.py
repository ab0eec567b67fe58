"""A client as the manual asks for: it repeats a request, at the next API, until it has an answer."""

import secrets
import time
from collections import Counter
from contextlib import suppress
from itertools import cycle
from typing import Any

import httpx

from benchmarks.soak.site import OPERATOR_KEY

LONGEST_SECONDS = 180
_ATTEMPT_SECONDS = 4


class Client:
    def __init__(self, urls: list[str]) -> None:
        self._http = httpx.Client(timeout=_ATTEMPT_SECONDS, trust_env=False)
        self._urls = cycle(urls)
        self._url = next(self._urls)
        self.statuses: Counter[int] = Counter()

    def request(
        self, method: str, path: str, body: Any = None, key: str = OPERATOR_KEY, **more: Any
    ) -> httpx.Response:
        headers = {"Authorization": f"Bearer {key}", "Idempotency-Key": secrets.token_hex()}
        deadline = time.monotonic() + LONGEST_SECONDS
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                reply = self._http.request(method, self._url + path, json=body, headers=headers, **more)
                self.statuses[reply.status_code] += 1
                if reply.status_code < 500:
                    return reply
            self._url = next(self._urls)
            time.sleep(0.2)
        raise TimeoutError(f"{method} {path} had no answer in {LONGEST_SECONDS} s")

    def call(self, method: str, path: str, body: Any = None, **more: Any) -> Any:
        reply = self.request(method, path, body, **more)
        if not reply.is_success:
            raise RuntimeError(f"{method} {path}: {reply.status_code} {reply.text[:300]}")
        return reply.json()

    def open_market(self, network_id: str, homes: dict[str, int], **rules: Any) -> tuple[str, dict[str, Any]]:
        """Its id, and its participants by name."""
        body = {"name": "Soak", "network_id": network_id, "block_minutes": 5, **rules}
        market_id = self.call("POST", "/v1/markets", body)["id"]
        items = [{"name": name, "bus": bus} for name, bus in homes.items()]
        made = self.call("POST", f"/v1/markets/{market_id}/participants/batch", {"items": items})["items"]
        return market_id, {row["name"]: row for row in made}
