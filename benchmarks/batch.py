"""A batch of 50,000 orders, against a raw COPY of the same rows into the same table."""

import json
from dataclasses import replace
from functools import partial

from app.db.ids import new_ids
from benchmarks import books
from benchmarks.books import Row
from benchmarks.measuring import ms, report, seconds, side_by_side
from benchmarks.service import Bench, Service

_ORDERS = 50_000
_COLUMNS = ["participant_id", "block_start", "side", "quantity_kwh", "price_per_kwh"]


def run(bench: Bench) -> None:
    book = books.congested_book(books.village(), blocks=96, typical_kwh=8, orders_a_home=12)
    with bench.service() as service:
        network_id = service.upload(books.village())

        def in_a_new_market(send: partial[float]) -> float:
            market = service.open_market(network_id, replace(book, orders=[], baselines=[]))
            return send(market.id, market.owned(book.orders[:_ORDERS]))

        ways = [partial(_post_json, service), partial(_post_csv, service), partial(_copy, service)]
        as_json, as_csv, raw = side_by_side(*(partial(in_a_new_market, way) for way in ways))
    report("as JSON", as_json / raw, ms(as_json, raw), at_most=5)
    report("as CSV", as_csv / raw, ms(as_csv, raw), at_most=5)


def _post_json(service: Service, market_id: str, orders: list[Row]) -> float:
    return _post(service, market_id, json.dumps({"items": orders}), "application/json")


def _post_csv(service: Service, market_id: str, orders: list[Row]) -> float:
    return _post(service, market_id, "\n".join([",".join(_COLUMNS), *_lines(orders)]), "text/csv")


def _post(service: Service, market_id: str, body: str, media_type: str) -> float:
    path, headers = f"/v1/markets/{market_id}/orders/batch", {"Content-Type": media_type}
    return seconds(lambda: service.http.post(path, content=body, headers=headers).raise_for_status())


def _copy(service: Service, market_id: str, orders: list[Row]) -> float:
    rows = zip(new_ids(len(orders)), _lines(orders), strict=True)
    text = "".join(f"{order_id},{market_id},drop,{line}\n" for order_id, line in rows)
    statement = f"COPY orders (id, market_id, unfilled, {', '.join(_COLUMNS)}) FROM STDIN (FORMAT csv)"
    with service.connect() as db:

        def copy() -> None:
            with db.cursor().copy(statement) as stream:
                stream.write(text)

        return seconds(copy)


def _lines(orders: list[Row]) -> list[str]:
    return [",".join(str(order[column]) for column in _COLUMNS) for order in orders]
