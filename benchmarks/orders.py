"""Single orders on 16 connections, against a bare FastAPI route that does one insert."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from app.study.client.throwaway import free_port
from benchmarks import books
from benchmarks.load import Load, post_orders
from benchmarks.measuring import report
from benchmarks.service import Bench, Service, running, wait_until_serving

_BARE_TABLE = """CREATE TABLE bare_orders (
    id bigserial PRIMARY KEY, side text, block_start timestamptz, quantity_kwh numeric, price_per_kwh numeric
)"""
_SECONDS = 3


def run(bench: Bench) -> None:
    bare_port = free_port()
    bare_command = ["uvicorn", "benchmarks.bare_app:app", "--port", str(bare_port), "--no-access-log"]
    with bench.service() as service, service.connect() as db, running(bare_command, service.database_url):
        db.execute(_BARE_TABLE)
        wait_until_serving(bare_port)
        network_id = service.upload(books.village())
        market = service.open_market(network_id, books.village_day(blocks=1))
        keys = [member["api_key"] for member in market.members.values()]
        ours = partial(post_orders, service.port, f"{market.path}/orders", keys)
        bare = partial(post_orders, bare_port, "/orders", keys)
        ours(1), bare(1)
        pairs = [(ours(_SECONDS), bare(_SECONDS)) for _ in range(5)]
        own, yardstick = sorted(pairs, key=lambda pair: pair[0].rate / pair[1].rate)[len(pairs) // 2]
        report("rate", own.rate / yardstick.rate, f"{own} against {yardstick}", at_least=0.5)
        busy = _during_clearings(service, network_id, ours)
        report("rate during clearings, against its own", busy.rate / own.rate, str(busy))


def _during_clearings(service: Service, network_id: str, post: partial[Load]) -> Load:
    book = books.village_day()
    markets = [service.open_market(network_id, book) for _ in range(15)]
    with ThreadPoolExecutor(1) as clearer:
        clearings = [clearer.submit(service.clear, market, book.blocks) for market in markets]
        load = post(_SECONDS)
        if all(clearing.done() for clearing in clearings):
            raise RuntimeError("The clearings ended before the orders did.")
        clearer.shutdown(cancel_futures=True)
    return load
