"""What ten times the work costs in time and in memory, under the AC check."""

from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from benchmarks import books
from benchmarks.books import Book, Grid, Row
from benchmarks.measuring import Memory, ms, report, seconds, side_by_side, watching_memory
from benchmarks.service import Bench, Market, Service

_ROUNDS = 3


class Cost(NamedTuple):
    seconds: float
    memory: Memory
    blocks: list[Row]


def run(bench: Bench) -> None:
    towns = costs(bench, [(books.town(), books.town_block(orders_a_home=n)) for n in (1, 10)])
    report_growth("orders: 1,506 to 15,060", *towns)
    days = [(books.village(), books.village_day(n)) for n in (96, 960)]
    report_growth("blocks: 96 to 960", *costs(bench, days))
    grids = books.substations(30), books.substations(300)
    blocks = [(grid, books.congested_book(grid, 1, typical_kwh=5)) for grid in grids]
    report_growth("buses, and orders with them: 3,031 to 30,301", *costs(bench, blocks))
    peak_mb = towns[0].memory.peak_mb
    report("the town's peak memory, of 1 GB", peak_mb / 1000, f"{peak_mb:,.0f} MB", at_most=1)


def costs(bench: Bench, cases: list[tuple[Grid, Book]], **rules: object) -> list[Cost]:
    """Each case has a service of its own, and they take turns at being timed."""
    firsts, measures = [], []
    with ExitStack() as services:
        for grid, book in cases:
            with bench.service() as service:
                network_id = service.upload(grid)
                markets = [service.open_market(network_id, book, **rules) for _ in range(1 + _ROUNDS)]
            # A new service, whose memory the uploads have not already stretched.
            service = services.enter_context(bench.service(service.database_url))
            with watching_memory(service.pid) as memory:
                firsts.append((memory, service.clear(markets.pop(), book.blocks)))
            measures.append(partial(_clear_next, service, markets, book))
        durations = side_by_side(*measures, rounds=_ROUNDS)
    return [Cost(duration, *first) for duration, first in zip(durations, firsts, strict=True)]


def _clear_next(service: Service, markets: list[Market], book: Book) -> float:
    return seconds(partial(service.clear, markets.pop(), book.blocks))


def report_growth(what: str, small: Cost, large: Cost) -> None:
    print(f"  {what}")
    report("  time", large.seconds / small.seconds, ms(large.seconds, small.seconds), at_most=15)
    added = large.memory.added_mb, small.memory.added_mb
    report(
        "  memory above idle", added[0] / added[1], "{:,.0f} MB against {:,.0f} MB".format(*added), at_most=12
    )
