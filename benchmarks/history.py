"""A market with over a million orders and trades behind it, against one with a single day."""

from functools import partial

from benchmarks import books
from benchmarks.load import post_orders
from benchmarks.measuring import ms, report, seconds, side_by_side
from benchmarks.past import repeat_backwards
from benchmarks.service import Bench, Market, Service

_LISTS = ["blocks", "orders", "trades", "schedules", "ledger", "statements"]


def run(bench: Bench) -> None:
    with bench.service() as old, bench.service() as new:
        markets = {service: _cleared_day(service) for service in (old, new)}
        trades_a_day = repeat_backwards(new, 0)["trades"]
        rows = repeat_backwards(old, 1_000_000 // trades_a_day)
        print("  {orders:,} orders, {trades:,} trades, {ledger_entries:,} ledger entries".format(**rows))
        for what, measure in [
            ("order entry", _order),
            ("a day's lists", _lists),
            ("a day's lists, for one household", _own_lists),
        ]:
            long, short = side_by_side(*(partial(measure, *pair) for pair in markets.items()), rounds=7)
            report(what, long / short, ms(long, short), at_most=1.5)


def _cleared_day(service: Service) -> Market:
    book = books.village_day()
    market = service.open_market(service.upload(books.village()), book, network_fee_per_kwh="0.02")
    service.clear(market, book.blocks)
    return market


def _order(service: Service, market: Market) -> float:
    keys = [member["api_key"] for member in market.members.values()]
    return 1 / post_orders(service.port, f"{market.path}/orders", keys, 1).rate


def _lists(service: Service, market: Market, **headers: str) -> float:
    query = {"day": str(books.FIRST_BLOCK.date()), "limit": 10_000}
    return sum(
        seconds(partial(service.call, "GET", f"{market.path}/{name}", params=query, headers=headers))
        for name in _LISTS
    )


def _own_lists(service: Service, market: Market) -> float:
    return _lists(service, market, Authorization=f"Bearer {next(iter(market.members.values()))['api_key']}")
