"""One participant that takes all that it can get, in a market of its own."""

import socket
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from threading import Event

import httpx
import orjson

from benchmarks.soak.client import Client

SCATTERED_BLOCKS, STREAMS, UPLOADERS, BATCH_ITEMS = 5_000, 500, 16, 100_000


class Greedy:
    def __init__(self, urls: list[str], network_id: str) -> None:
        self._urls, self.client = urls, Client(urls)
        self.id, homes = self.client.open_market(network_id, {"greedy": 12})
        self._path, self._key = f"/v1/markets/{self.id}", homes["greedy"]["api_key"]
        self.orders: dict[str, float] = {}
        self.statuses: Counter[int] = Counter()

    def habits(self) -> list[Callable[[Event], None]]:
        refused = orjson.dumps({"items": [_order(0) | {"quantity_kwh": -1}] * BATCH_ITEMS})
        uploads = [partial(self._repeat, "POST", "/orders/batch", refused, 120)] * UPLOADERS
        return [self._hold_streams, partial(self._repeat, "GET", "/orders?format=csv", b"", 0.5), *uploads]

    def scatter_orders(self) -> None:
        """When its market then gets a gate, each of these blocks is a job of catching up."""
        body = {"items": [_order(number) for number in range(SCATTERED_BLOCKS)]}
        placed = self.client.call("POST", f"{self._path}/orders/batch", body, key=self._key, timeout=60)
        self.orders = {order["id"]: order["quantity_kwh"] for order in placed["items"]}
        self.client.call("PATCH", self._path, {"gate_closure_minutes": 5}, timeout=60)

    def _repeat(self, method: str, path: str, body: bytes, pause: float, stop: Event) -> None:
        headers = {"Authorization": f"Bearer {self._key}", "Content-Type": "application/json"}
        with httpx.Client(headers=headers, timeout=60, trust_env=False) as http:
            while True:
                for url in self._urls:
                    with suppress(httpx.TransportError):
                        reply = http.request(method, url + self._path + path, content=body)
                        self.statuses[reply.status_code] += 1
                    if stop.wait(pause):
                        return

    def _hold_streams(self, stop: Event) -> None:
        """It never reads them."""
        request = (
            f"GET {self._path}/events HTTP/1.1\r\nHost: soak\r\nAuthorization: Bearer {self._key}\r\n\r\n"
        )
        while not stop.is_set():
            with ExitStack() as streams:
                for url in map(httpx.URL, self._urls * (STREAMS // len(self._urls))):
                    with suppress(OSError):
                        stream = streams.enter_context(socket.create_connection((url.host, url.port), 1))
                        stream.sendall(request.encode())
                stop.wait(60)


def _order(number: int) -> dict[str, object]:
    start = datetime(2020, 1, 1, tzinfo=UTC) + timedelta(hours=number)
    return {"side": "sell", "block_start": start.isoformat(), "quantity_kwh": 0.001, "price_per_kwh": "0.1"}
