"""Posting orders over kept-alive connections, with a client light enough to leave the cores to the server."""

import asyncio
import json
import re
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from uuid import uuid4

from benchmarks.books import block_start

CONNECTIONS = 16
_FIRST_BLOCK, _BLOCKS = 200, 960  # after those that the benchmarks clear


@dataclass
class Load:
    latencies: list[float]
    seconds: float

    @property
    def rate(self) -> float:
        return len(self.latencies) / self.seconds

    def __str__(self) -> str:
        centiles = statistics.quantiles(self.latencies, n=100)
        return f"{self.rate:,.0f}/s (p50 {centiles[49] * 1e3:.0f} ms, p99 {centiles[98] * 1e3:.0f} ms)"


def post_orders(port: int, path: str, keys: list[str], seconds: float) -> Load:
    """Each connection has a participant's key of its own, and each request an Idempotency-Key."""

    async def together() -> list[list[float]]:
        deadline = time.perf_counter() + seconds
        return await asyncio.gather(
            *(_post(port, _requests(path, key), deadline) for key in keys[:CONNECTIONS])
        )

    began = time.perf_counter()
    latencies = [latency for connection in asyncio.run(together()) for latency in connection]
    return Load(latencies, time.perf_counter() - began)


def _requests(path: str, key: str) -> Iterator[bytes]:
    for number in count():
        start = block_start(_FIRST_BLOCK + number % _BLOCKS)
        body = json.dumps({"side": "buy", "block_start": start, "quantity_kwh": 1.5, "price_per_kwh": "0.21"})
        headers = f"Host: bench\r\nAuthorization: Bearer {key}\r\nContent-Type: application/json"
        headers += f"\r\nIdempotency-Key: {uuid4()}"
        yield f"POST {path} HTTP/1.1\r\n{headers}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


async def _post(port: int, requests: Iterator[bytes], deadline: float) -> list[float]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    latencies = []
    while (began := time.perf_counter()) < deadline:
        writer.write(next(requests))
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        if not head.startswith(b"HTTP/1.1 201"):
            raise RuntimeError(body.decode())
        latencies.append(time.perf_counter() - began)
    writer.close()
    return latencies
