"""A month's statements for 100 participants, against one bare SUM over the same ledger."""

from functools import partial

from benchmarks import books
from benchmarks.measuring import ms, report, seconds, side_by_side, watching_memory
from benchmarks.past import repeat_backwards
from benchmarks.service import Bench, Market, Service

_TARIFFS = {"network_fee_per_kwh": "0.02", "retail_price_per_kwh": "0.3", "feed_in_price_per_kwh": "0.06"}
_DAYS = 31


def run(bench: Bench) -> None:
    with bench.service() as service:
        path = f"{_metered_day(service).path}/statements"
        rows = repeat_backwards(service, _DAYS - 1)
    print("  {ledger_entries:,} ledger entries, {meter_readings:,} readings".format(**rows))
    with bench.service(service.database_url) as service, service.connect() as db:
        month = partial(service.call, "GET", path, params={"start": books.block_start(96 - 96 * _DAYS)})
        with watching_memory(service.pid) as for_a_day:
            service.call("GET", path, params={"start": books.block_start(0)})
        with watching_memory(service.pid) as for_a_month:
            month()
        bare_sum = partial(db.execute, "SELECT account, sum(amount) FROM ledger_entries GROUP BY account")
        ours, bare = side_by_side(partial(seconds, month), partial(seconds, bare_sum))
    report("time", ours / bare, ms(ours, bare))
    peaks = for_a_month.peak_mb, for_a_day.peak_mb
    report(
        "memory, a month against a day",
        peaks[0] / peaks[1],
        "{:,.1f} MB against {:,.1f} MB".format(*peaks),
        at_most=1.01,
    )


def _metered_day(service: Service) -> Market:
    grid = books.substations(2)
    book = books.congested_book(grid, blocks=96, typical_kwh=1)
    market = service.open_market(service.upload(grid), book, **_TARIFFS)
    service.clear(market, book.blocks)
    metered = {"import_kwh": 0.7, "export_kwh": 0.1}
    places = (
        {name: order[name] for name in ("participant_id", "block_start")}
        for order in market.owned(book.orders)
    )
    service.send_all("PUT", f"{market.path}/meter-readings", [place | metered for place in places])
    return market
