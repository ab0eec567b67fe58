"""Real `gridclear` processes on databases of their own, and a client for them."""

import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import httpx
import psycopg
from psycopg.conninfo import conninfo_to_dict

from app.study.client.throwaway import free_port
from benchmarks.books import Book, Grid, Row, block_start

OPERATOR_KEY = secrets.token_urlsafe()
_BATCH_ITEMS = 50_000


@dataclass
class Market:
    path: str
    members: dict[int, Row]  # by bus

    @property
    def id(self) -> str:
        return self.path.rpartition("/")[2]

    def owned(self, orders: list[Row]) -> list[Row]:
        """A book's orders as the API takes them."""
        return [
            {name: value for name, value in order.items() if name != "bus"}
            | {"participant_id": self.members[order["bus"]]["id"]}
            for order in orders
        ]


class Service:
    def __init__(self, port: int, pid: int, database_url: str) -> None:
        self.port, self.pid, self.database_url = port, pid, database_url
        headers = {"Authorization": f"Bearer {OPERATOR_KEY}"}
        self.http = httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=600)

    def call(self, method: str, path: str, **options: Any) -> Any:
        reply = self.http.request(method, path, **options)
        if not reply.is_success:
            raise RuntimeError(f"{method} {path}: {reply.status_code} {reply.text[:500]}")
        return reply.json()

    def send_all(self, method: str, path: str, items: list[Row]) -> list[Row]:
        batches = (items[first : first + _BATCH_ITEMS] for first in range(0, len(items), _BATCH_ITEMS))
        return [row for batch in batches for row in self.call(method, path, json={"items": batch})["items"]]

    def upload(self, grid: Grid) -> str:
        return self.call("POST", "/v1/networks", data={"name": "Benchmark"}, files={"file": grid.file})["id"]

    def open_market(self, network_id: str, book: Book, **rules: Any) -> Market:
        body = {"name": "Benchmark", "network_id": network_id, **rules}
        path = f"/v1/markets/{self.call('POST', '/v1/markets', json=body)['id']}"
        homes = [
            {"name": f"Home {bus}", "bus": bus, "phase": book.phases.get(bus, "abc")} for bus in book.homes
        ]
        market = Market(
            path, {row["bus"]: row for row in self.send_all("POST", f"{path}/participants/batch", homes)}
        )
        self.send_all("PUT", f"{path}/baselines", book.baselines)
        self.send_all("POST", f"{path}/orders/batch", market.owned(book.orders))
        return market

    def clear(self, market: Market, blocks: int) -> list[Row]:
        span = {"start": block_start(0), "end": block_start(blocks)}
        clearing = self.call("POST", f"{market.path}/clearings", json=span)
        if clearing["status"] != "done":
            raise RuntimeError(clearing["error"])
        return clearing["blocks"]

    def connect(self) -> psycopg.Connection:
        return psycopg.connect(self.database_url, autocommit=True)


@dataclass
class Bench:
    server_url: str

    def new_database(self, copy_of: str = "") -> str:
        template = conninfo_to_dict(copy_of).get("dbname", "template1")
        name = f"bench_{secrets.token_hex(8)}"
        with psycopg.connect(self.server_url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        address, _, options = self.server_url.partition("?")
        return f"{address.rpartition('/')[0]}/{name}?{options}"

    @contextmanager
    def service(self, database_url: str = "", **settings: str) -> Iterator[Service]:
        """With the default settings, but for the rate limit."""
        database_url, port = database_url or self.new_database(), free_port()
        with running(["app", "serve", "--port", str(port)], database_url, **settings) as pid:
            wait_until_serving(port)
            service = Service(port, pid, database_url)
            with service.http:
                yield service


@contextmanager
def running(module: list[str], database_url: str, **settings: str) -> Iterator[int]:
    settings = {"operator_key": OPERATOR_KEY, "requests_per_minute": "1000000", **settings}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GRIDCLEAR_")}
    environment |= {f"GRIDCLEAR_{name.upper()}": value for name, value in settings.items()}
    environment["DATABASE_URL"] = database_url
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen([sys.executable, "-m", *module], env=environment, stdout=log, stderr=log)
        try:
            yield process.pid
        except Exception:
            log.seek(0)
            print(log.read()[-4000:], file=sys.stderr)
            raise
        finally:
            process.terminate()
            process.wait()


def wait_until_serving(port: int) -> None:
    for _ in range(1200):
        with suppress(httpx.TransportError):
            httpx.get(f"http://127.0.0.1:{port}/health")
            return
        time.sleep(0.05)
    raise RuntimeError("The service did not start within a minute.")
