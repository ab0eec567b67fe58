"""The village's day with 20 batteries and cars under `ac`, against PyPSA solving its DC problem."""

import random
from dataclasses import replace
from functools import partial

from benchmarks import books, storage_peer
from benchmarks.books import Book, Row, block_start
from benchmarks.measuring import ms, report, seconds, side_by_side
from benchmarks.service import Bench, Market, Service


def run(bench: Bench) -> None:
    grid, (book, flexible) = books.village(), _day()
    with bench.service() as service:
        network_id = service.upload(grid)

        def opened(check: str) -> Market:
            market = service.open_market(network_id, book, matching="grid_aware", network_check=check)
            service.send_all("POST", f"{market.path}/flexible-orders/batch", market.owned(flexible))
            return market

        peer = partial(storage_peer.gains_from_trade, grid, book, flexible)
        _confirm(service, opened("dc"), book, peer())
        theirs, ours = side_by_side(
            partial(seconds, peer), lambda: seconds(partial(service.clear, opened("ac"), book.blocks))
        )
    report("day, grid_aware, ac", theirs / ours, ms(ours, theirs), at_least=2)


def _day() -> tuple[Book, list[Row]]:
    """Twenty homes place a flexible order instead of their plain ones."""
    draw, book = random.Random(3), books.village_day()
    owners = draw.sample(book.homes, 20)
    flexible = [(_car if place % 2 else _battery)(draw) | {"bus": bus} for place, bus in enumerate(owners)]
    return replace(book, orders=[order for order in book.orders if order["bus"] not in owners]), flexible


def _battery(draw: random.Random) -> Row:
    max_kw = draw.choice([10, 20, 40])
    return {
        "kind": "battery",
        "start": block_start(0),
        "end": block_start(96),
        "max_kw": max_kw,
        "capacity_kwh": 2 * max_kw,
        "initial_kwh": max_kw / 2,
        "efficiency_percent": 90,
        "buy_price_per_kwh": round(draw.uniform(0.13, 0.16), 4),
        "sell_price_per_kwh": round(draw.uniform(0.17, 0.20), 4),
    }


def _car(draw: random.Random) -> Row:
    first = draw.randrange(64)
    return {
        "kind": "deadline",
        "start": block_start(first),
        "end": block_start(first + 32),
        "max_kw": draw.choice([11, 22]),
        "quantity_kwh": draw.randint(20, 60),
        "price_per_kwh": round(draw.uniform(0.18, 0.30), 4),
    }


def _confirm(service: Service, market: Market, book: Book, theirs: float) -> None:
    """Clear once, which also warms up. PyPSA need not pair bids with asks, so it may gain a little more."""
    ours = sum(float(block["gains_from_trade"]) for block in service.clear(market, book.blocks))
    if not 0.99 * theirs <= ours <= 1.0001 * theirs:
        raise RuntimeError(f"Under `dc` Gridclear gains {ours}, and PyPSA {theirs}.")
    orders = service.call("GET", f"{market.path}/flexible-orders")["items"]
    moved = sum(block["bought_kwh"] + block["sold_kwh"] for order in orders for block in order["blocks"])
    print(
        f"  {len(book.orders):,} orders; flexible ones trade {moved:,.0f} kWh. "
        f"Under `dc` the gains from trade are {ours:,.2f}, and PyPSA's {theirs:,.2f}."
    )
