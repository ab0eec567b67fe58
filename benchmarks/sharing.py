"""Storing and settling a month of quarter hours, in a community and without one.

It calls the service's own write path, so no time spent on parsing a file flatters the ratios. A quarter of
the members export in every block, and there is a fee, so every block is shared, with the most entries.
"""

import random
from datetime import UTC, datetime

from app.db.database import Database
from app.services.common.market import Market
from app.services.common.scope import Caller, Scope
from app.services.settlement.writing import Series, write_readings
from benchmarks import books
from benchmarks.measuring import ms, report, seconds
from benchmarks.past import MONTH_BLOCKS, cleared_month
from benchmarks.service import Bench, Service


def run(bench: Bench) -> None:
    with bench.service() as service:
        network = service.call("POST", "/v1/networks", data={"name": "CIGRE", "builtin": "cigre_lv"})["id"]
        small = _month(service, network, 20, sharing=True)
        alone = _month(service, network, 200, sharing=False)
        shared = _month(service, network, 200, sharing=True)
    report("200 members, sharing against none", shared / alone, ms(shared, alone), at_most=3)
    report("200 members against 20, sharing", shared / small, ms(shared, small), at_most=15)


def _month(service: Service, network_id: str, members: int, *, sharing: bool) -> float:
    market_id, ids = cleared_month(service, network_id, members)
    if sharing:
        terms = {"rule": "rounds", "price_per_kwh": "0.12", "network_fee_per_kwh": "0.01"}
        shares = [{"participant_id": one, "share_percent": 100 / members} for one in ids]
        body = {"name": "Benchmark", "start": books.block_start(0), "members": shares, **terms}
        service.call("POST", f"/v1/markets/{market_id}/communities", json=body)
    series, database = _readings(ids), Database(service.database_url)

    def write() -> None:
        with database.transaction() as db:
            write_readings(db, Scope(Caller(), Market.load(db, market_id), datetime.now(UTC)), series)

    try:
        return seconds(write)
    finally:
        database.close()


def _readings(ids: list[str]) -> list[Series]:
    chance, first = random.Random(1), int(books.FIRST_BLOCK.timestamp())
    starts, zeros = range(first, first + 900 * MONTH_BLOCKS, 900), [0] * MONTH_BLOCKS

    def one(number: int, participant_id: str) -> Series:
        milliwh = [1000 * chance.randint(1, 400 if number % 4 else 900) for _ in starts]
        return Series(participant_id, starts, *((milliwh, zeros) if number % 4 else (zeros, milliwh)), zeros)

    return [one(number, participant_id) for number, participant_id in enumerate(ids)]
