"""100 markets at one gate, each on a network of its own: two workers against one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import psutil
import psycopg

from benchmarks import books
from benchmarks.measuring import ms, report
from benchmarks.service import Bench, Service, running

_MARKETS, _ROUNDS = 100, 3
# Puts the orders in the block that has just begun, and then closes its gate.
_CLOSE_GATES = """
    WITH now AS (SELECT date_bin('15 minutes', now(), '2000-01-01Z') AS start),
    moved AS (UPDATE orders SET block_start = start FROM now WHERE market_id = ANY(CAST(%(ids)s AS uuid[]))),
    too AS (UPDATE baselines SET block_start = start FROM now WHERE market_id = ANY(CAST(%(ids)s AS uuid[])))
    UPDATE markets SET gate_closure_minutes = 0, next_block_to_queue = start
    FROM now WHERE id = ANY(CAST(%(ids)s AS uuid[]))
"""
_CLEARED = "SELECT count(DISTINCT market_id) FROM blocks WHERE market_id = ANY(CAST(%(ids)s AS uuid[]))"
_SINCE_QUEUED = """
    SELECT extract(epoch FROM clock_timestamp() - min(created_at)), pg_current_wal_lsn() - %(wal)s
    FROM clearings WHERE market_id = ANY(CAST(%(ids)s AS uuid[]))
"""


class Gate(NamedTuple):
    seconds: float
    database_cpu_seconds: float
    wal_bytes: int


def run(bench: Bench) -> None:
    with bench.service(run_worker="false") as service, service.connect() as db, _worker(service, db, 1):
        networks, alone, paired = [service.upload(books.village()) for _ in range(_MARKETS)], [], []
        for _ in range(_ROUNDS):
            alone.append(_close_a_gate(service, db, networks))
            with _worker(service, db, 2):
                paired.append(_close_a_gate(service, db, networks))
    one, two = (sorted(gates)[_ROUNDS // 2] for gates in (alone, paired))
    report("speed", one.seconds / two.seconds, ms(two.seconds, one.seconds))
    print(
        f"  For each market, with one worker: {ms(one.seconds / _MARKETS)} in all, "
        f"{ms(one.database_cpu_seconds / _MARKETS)} of PostgreSQL's CPU, "
        f"{one.wal_bytes / _MARKETS / 1e3:.0f} kB of WAL."
    )


@contextmanager
def _worker(service: Service, db: psycopg.Connection, number: int) -> Iterator[None]:
    with running(["app", "worker"], service.database_url):
        while _one(db, "SELECT count(*) FROM procrastinate_workers")[0] < number:
            time.sleep(0.1)
        yield


def _close_a_gate(service: Service, db: psycopg.Connection, networks: list[str]) -> Gate:
    book = books.village_day(blocks=1)
    markets = {"ids": [service.open_market(network_id, book).id for network_id in networks]}
    db.execute(_CLOSE_GATES, markets)
    (wal,), cpu_seconds = _one(db, "SELECT pg_current_wal_lsn()"), _database_cpu_seconds(db)
    while _one(db, _CLEARED, markets)[0] < _MARKETS:
        time.sleep(0.05)
    seconds, wal_bytes = _one(db, _SINCE_QUEUED, markets | {"wal": wal})
    cpu_seconds = _database_cpu_seconds(db) - cpu_seconds
    db.execute("UPDATE markets SET gate_closure_minutes = NULL, next_block_to_queue = NULL")
    return Gate(float(seconds), cpu_seconds, int(wal_bytes))


def _database_cpu_seconds(db: psycopg.Connection) -> float:
    """Of the server's processes, but for the one that serves this benchmark."""
    own = psutil.Process(db.info.backend_pid)
    return sum(sum(process.cpu_times()[:2]) for process in own.parent().children() if process != own)


def _one(db: psycopg.Connection, query: str, values: dict | None = None) -> tuple:
    return db.execute(query, values).fetchall()[0]
