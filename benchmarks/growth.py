"""What ten times the work costs in time and in memory, under the AC check."""

import statistics
from functools import partial
from typing import NamedTuple

from benchmarks import books
from benchmarks.books import Book, Grid, Row
from benchmarks.measuring import Memory, ms, report, seconds, watching_memory
from benchmarks.service import Bench


class Cost(NamedTuple):
    seconds: float
    memory: Memory
    blocks: list[Row]


def run(bench: Bench) -> None:
    town = cost(bench, books.town(), books.town_block())
    report_growth(
        "orders: 1,506 to 15,060", town, cost(bench, books.town(), books.town_block(orders_a_home=10))
    )
    report_growth(
        "blocks: 96 to 960", *(cost(bench, books.village(), books.village_day(n)) for n in (96, 960))
    )
    grids = books.substations(30), books.substations(300)
    costs = (cost(bench, grid, books.congested_book(grid, 1, typical_kwh=5)) for grid in grids)
    report_growth("buses, and orders with them: 3,031 to 30,301", *costs)
    peak_mb = town.memory.peak_mb
    report("the town's peak memory, of 1 GB", peak_mb / 1000, f"{peak_mb:,.0f} MB", at_most=1)


def cost(bench: Bench, grid: Grid, book: Book, **rules: object) -> Cost:
    with bench.service() as service:
        network_id = service.upload(grid)
        first, *others = (service.open_market(network_id, book, **rules) for _ in range(4))
    # A new service, whose memory the uploads have not already stretched.
    with bench.service(service.database_url) as service:
        with watching_memory(service.pid) as memory:
            blocks = service.clear(first, book.blocks)
        durations = [seconds(partial(service.clear, market, book.blocks)) for market in others]
    return Cost(statistics.median(durations), memory, blocks)


def report_growth(what: str, small: Cost, large: Cost) -> None:
    print(f"  {what}")
    report("  time", large.seconds / small.seconds, ms(large.seconds, small.seconds), at_most=15)
    added = large.memory.added_mb, small.memory.added_mb
    report(
        "  memory above idle", added[0] / added[1], "{:,.0f} MB against {:,.0f} MB".format(*added), at_most=12
    )
