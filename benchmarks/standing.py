"""A day for 1,000 homes from standing orders and forecasts, against the same orders posted plainly."""

import math
import random
import statistics
from functools import partial

from benchmarks import books
from benchmarks.books import Book, Row, block_start
from benchmarks.measuring import ms, report, seconds
from benchmarks.service import Bench, Market, Service

_BLOCKS, _ROUNDS = 96, 3
# Two weeks of readings. Every third home has panels, and no two days are alike.
_HISTORY = """
    INSERT INTO meter_readings (market_id, block_start, participant_id, import_kwh, export_kwh)
    SELECT market_id, block_start, id, greatest(net, 0), greatest(-net, 0) FROM (
        SELECT market_id, CAST(%(first)s AS timestamptz) + block * interval '15 minutes' AS block_start, id,
            round(CAST(0.05 + 0.2 * random() - CAST(mod(bus, 3) = 0 AS integer) * (0.5 + random())
                * greatest(0, -cos(block * pi() / 48)) AS numeric), 3) AS net
        FROM generate_series(-15 * 96, -96 - 1) AS block, participants WHERE market_id = %(market)s
        ORDER BY block, id
    ) AS drawn
"""
_TERMS = ("participant_id", "block_start", "side", "quantity_kwh", "price_per_kwh", "unfilled")


def run(bench: Bench) -> None:
    grid = books.substations(20)
    nothing_posted = Book(list(grid.feeder_of_home), _BLOCKS, [], [])
    with bench.service() as service:
        network_id = service.upload(grid)
        standing = service.open_market(network_id, nothing_posted, default_baseline="forecast")
        plain = service.open_market(network_id, nothing_posted)
        _say_it_once(service, standing)
        rounds = [_day(service, standing, plain, day) for day in range(_ROUNDS)]
    own, posting, clearing = map(statistics.median, zip(*rounds, strict=True))
    report("against clearing them", own / clearing, ms(own, clearing), at_most=2)
    report("against posting and clearing them", own / (posting + clearing), ms(own, posting + clearing))


def _say_it_once(service: Service, market: Market) -> None:
    draw = random.Random(1)
    orders = [
        {"bus": bus, "side": side, "price_per_kwh": draw.randint(*cents) / 100, "start": block_start(0)}
        for bus in market.members
        for side, cents in (("sell", (6, 14)), ("buy", (15, 30)))
    ]
    service.send_all("POST", f"{market.path}/standing-orders/batch", market.owned(orders))
    with service.connect() as db:
        db.execute("SELECT setseed(0)")
        db.execute(_HISTORY, {"first": block_start(0), "market": market.id})
        db.execute("VACUUM ANALYZE")


def _day(service: Service, standing: Market, plain: Market, day: int) -> tuple[float, float, float]:
    span = {"start": block_start(day * _BLOCKS), "end": block_start((day + 1) * _BLOCKS)}
    cleared_kwh = []

    def clear(market: Market) -> None:
        blocks = service.call("POST", f"{market.path}/clearings", json=span)["blocks"]
        cleared_kwh.append(sum(block["cleared_kwh"] for block in blocks))

    own = seconds(partial(clear, standing))
    twins = {standing.members[bus]["id"]: member["id"] for bus, member in plain.members.items()}
    orders = [
        {name: order[name] for name in _TERMS} | {"participant_id": twins[order["participant_id"]]}
        for order in _every_order(service, standing, span)
    ]
    posting = seconds(partial(service.send_all, "POST", f"{plain.path}/orders/batch", orders))
    clearing = seconds(partial(clear, plain))
    if not math.isclose(*cleared_kwh):
        raise RuntimeError("Standing orders clear {} kWh, and plain ones {}.".format(*cleared_kwh))
    if day == 0:
        print(f"  {len(plain.members):,} homes, {len(orders):,} orders, {cleared_kwh[0]:,.0f} kWh cleared")
    return own, posting, clearing


def _every_order(service: Service, market: Market, query: Row) -> list[Row]:
    page = service.call("GET", f"{market.path}/orders", params=query | {"limit": 10_000})
    cursor = page["next_cursor"]
    return page["items"] + (_every_order(service, market, query | {"cursor": cursor}) if cursor else [])
