"""One soak: first the greedy participant alone, and then the faults beside it."""

import math
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from threading import Event

from benchmarks.soak import checks
from benchmarks.soak.client import Client
from benchmarks.soak.faults import Faults
from benchmarks.soak.greedy import Greedy
from benchmarks.soak.quiet import Gate, QuietMarket
from benchmarks.soak.site import Site

QUIET_MARKETS = 5
MOST_SECONDS_LATE = {"Beside the greedy participant": 5, "Under the faults too": 90}


def soak(site: Site, seed: int, seconds: float, fault_count: int) -> list[str]:
    """Prints the figures, and returns what failed."""
    if not _until(lambda: all(member.is_working for member in site.members), 300):
        return ["The processes did not start."]
    network = Client(site.urls).call(
        "POST", "/v1/networks", {"name": "Soak", "builtin": "cigre_lv"}, timeout=60
    )
    markets = [QuietMarket(site.urls, network["id"], f"{seed} {n}") for n in range(QUIET_MARKETS)]
    greedy, faults = (
        Greedy(site.urls, network["id"]),
        Faults(site, [one.id for one in markets], str(seed), fault_count),
    )
    began, stop, habits = time.monotonic(), Event(), greedy.habits()
    with ThreadPoolExecutor(len(markets) + len(habits)) as threads:
        try:
            running = [threads.submit(market.run, stop) for market in markets]
            greedy.scatter_orders()
            running += [threads.submit(habit, stop) for habit in habits]
            time.sleep(seconds / 6)
            faults_began = _strike(faults, seconds * 5 / 6)
        finally:
            stop.set()
            faults.thaw_all()
        while not _until(lambda: all(one.done() for one in running), 1):
            faults.mend()
    failures = [str(error) for one in running if (error := one.exception())]
    failures += [f"{len(faults.to_come)} faults found no target in time."] * bool(faults.to_come)
    print(f"{faults.done.total()} faults in {time.monotonic() - began:.0f} s: {_listed(faults.done)}.")
    print(f"{faults.caught_with_a_lock} of the frozen processes held a quiet market's lock.")
    return failures + _lateness(markets, faults_began) + _integrity(site, markets, greedy)


def _strike(faults: Faults, seconds: float) -> float:
    """Evenly over the time, or half as long again if targets are lacking. Returns when it began."""
    began, count = time.monotonic(), len(faults.to_come)
    if not count:
        time.sleep(seconds)
        return math.inf
    faults.freeze_a_worker_with_a_lock()
    while faults.to_come and (share := (time.monotonic() - began) / seconds) < 1.5:
        faults.mend()
        if faults.done.total() < share * count:
            faults.strike()
        time.sleep(0.1)
    return began


def _lateness(markets: list[QuietMarket], faults_began: float) -> list[str]:
    def is_calm(gate: Gate) -> bool:
        return gate.closed_at + min(gate.seconds_late, 5) < faults_began

    gates, failures = [gate for market in markets for gate in market.gates], []
    for (when, most), calm in zip(MOST_SECONDS_LATE.items(), (True, False), strict=True):
        if late := [gate.seconds_late for gate in gates if is_calm(gate) == calm]:
            print(f"{when}, {len(late)} gates took {median(late):.1f} s (median), at most {max(late):.1f} s.")
        if (calm and not late) or max(late, default=0) > most:
            failures.append(f"{when}, gates did not all clear within {most} s.")
    return failures


def _integrity(site: Site, markets: list[QuietMarket], greedy: Greedy) -> list[str]:
    statuses = sum((market.client.statuses for market in markets), Counter[int]())
    orders, readings = (sum(len(getattr(one, name)) for one in markets) for name in ("orders", "readings"))
    print(f"The quiet markets had {orders} orders and {readings} readings acknowledged.")
    print(f"Their replies, by status: {_listed(statuses)}. The greedy one's: {_listed(greedy.statuses)}.")
    failures = ["A reply had the status 500."] * (statuses[500] + greedy.statuses[500] > 0)
    with site.connect() as db:
        ids = [[market.id for market in markets]]
        if not _until(lambda: db.execute(checks.UNFINISHED, ids).fetchone() == (0,), 90):
            failures.append("A quiet market's clearing never finished.")
        for market in (*markets, greedy):
            failures += checks.broken_rules(db, market.id, market.orders)
        for market in markets:
            failures += checks.wrong_readings(db, market)
    return failures


def _listed(counts: Counter) -> str:
    return ", ".join(f"{name}: {count}" for name, count in counts.most_common())


def _until(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.2)
    return condition()
