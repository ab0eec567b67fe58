"""A quiet market's life: orders, a gate, its clearing, and readings, again and again."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from random import Random
from threading import Event
from typing import NamedTuple

from benchmarks.soak.client import LONGEST_SECONDS, Client

_HOMES = {"sun": 12, "pump": 16, "oven": 18}
_TARIFFS = {"retail_price_per_kwh": "0.30", "feed_in_price_per_kwh": "0.05", "network_fee_per_kwh": "0.01"}


class Gate(NamedTuple):
    closed_at: float
    seconds_late: float


class QuietMarket:
    """A real gate comes every five minutes. For more, each round sets the gate five minutes earlier."""

    def __init__(self, urls: list[str], network_id: str, seed: str) -> None:
        self.client, self._random, self._gate_minutes = Client(urls), Random(seed), 5
        self.id, self._homes = self.client.open_market(network_id, _HOMES, gate_closure_minutes=5, **_TARIFFS)
        self._path = f"/v1/markets/{self.id}"
        self.orders: dict[str, float] = {}  # what was acknowledged
        self.readings: dict[tuple[str, datetime], float] = {}
        self.gates: list[Gate] = []

    def run(self, stop: Event) -> None:
        while not stop.wait(self._random.uniform(0.5, 2.5)):
            self.one_round()

    def one_round(self) -> None:
        start = self._move_gate(0)["next_gate_block_start"]
        sale, purchase, late, *metered = (self._random.randint(1, 999) / 1000 for _ in range(6))
        self._order(start, "sun", "sell", sale)
        self._order(start, "pump", "buy", purchase)
        self._read(start, "sun", metered[0])
        with ThreadPoolExecutor() as threads:
            racing = [threads.submit(self._order, start, "oven", "buy", late)]
            # From the first try at closing it, so that a stalled API counts as lateness too.
            closed_at = time.monotonic()
            self._move_gate(5)
            racing.append(threads.submit(self._read, start, "pump", metered[1]))
            self._wait_until_cleared(start, closed_at + LONGEST_SECONDS)
            self.gates.append(Gate(closed_at, time.monotonic() - closed_at))
        for one in racing:
            one.result()
        self._read(start, "oven", metered[2])

    def _move_gate(self, minutes: int) -> dict[str, str]:
        """An API that wakes may carry out an old change, so a gate that is found wrong is set again."""
        self._gate_minutes += minutes
        market = None if minutes else self.client.call("GET", self._path)
        if market and market["gate_closure_minutes"] == self._gate_minutes:
            return market
        return self.client.call("PATCH", self._path, {"gate_closure_minutes": self._gate_minutes})

    def _wait_until_cleared(self, start: str, deadline: float) -> None:
        while self.client.call("GET", f"{self._path}/blocks/{start}")["status"] != "cleared":
            if time.monotonic() > deadline:
                raise TimeoutError(f"Market {self.id} had not cleared {start} after {LONGEST_SECONDS} s")
            time.sleep(0.25)
            self._move_gate(0)

    def _order(self, start: str, name: str, side: str, kwh: float) -> None:
        price = "0.08" if side == "sell" else "0.22"
        body = {"side": side, "block_start": start, "quantity_kwh": kwh, "price_per_kwh": price}
        reply = self.client.request("POST", f"{self._path}/orders", body, self._homes[name]["api_key"])
        if reply.status_code != 409:  # which means that the gate came first
            self.orders[reply.raise_for_status().json()["id"]] = kwh

    def _read(self, start: str, name: str, kwh: float) -> None:
        item = {"participant": name, "block_start": start, "import_kwh": kwh, "export_kwh": 0}
        self.client.call("PUT", f"{self._path}/meter-readings", {"items": [item]})
        self.readings[self._homes[name]["id"], datetime.fromisoformat(start)] = kwh
