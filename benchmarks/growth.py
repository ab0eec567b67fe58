"""What ten times the work costs in time and in memory, under the AC check."""

import statistics
from functools import partial
from typing import NamedTuple

from benchmarks import books
from benchmarks.books import Book, Grid
from benchmarks.measuring import Memory, ms, report, seconds, watching_memory
from benchmarks.service import Bench


class Cost(NamedTuple):
    seconds: float
    memory: Memory


def run(bench: Bench) -> None:
    town = _cost(bench, books.town(), books.town_block())
    _report("orders: 1,506 to 15,060", town, _cost(bench, books.town(), books.town_block(orders_a_home=10)))
    _report("blocks: 96 to 960", *(_cost(bench, books.village(), books.village_day(n)) for n in (96, 960)))
    grids = books.substations(30), books.substations(300)
    costs = (_cost(bench, grid, books.congested_book(grid, 1, typical_kwh=5)) for grid in grids)
    _report("buses, and orders with them: 3,031 to 30,301", *costs)
    peak_mb = town.memory.peak_mb
    report("the town's peak memory, of 1 GB", peak_mb / 1000, f"{peak_mb:,.0f} MB", at_most=1)


def _cost(bench: Bench, grid: Grid, book: Book) -> Cost:
    with bench.service() as service:
        network_id = service.upload(grid)
        first, *others = (service.open_market(network_id, book) for _ in range(4))
    # A new service, whose memory the uploads have not already stretched.
    with bench.service(service.database_url) as service:
        with watching_memory(service.pid) as memory:
            service.clear(first, book.blocks)
        durations = [seconds(partial(service.clear, market, book.blocks)) for market in others]
    return Cost(statistics.median(durations), memory)


def _report(what: str, small: Cost, large: Cost) -> None:
    print(f"  {what}")
    report("  time", large.seconds / small.seconds, ms(large.seconds, small.seconds), at_most=15)
    added = large.memory.added_mb, small.memory.added_mb
    report(
        "  memory above idle", added[0] / added[1], "{:,.0f} MB against {:,.0f} MB".format(*added), at_most=12
    )
