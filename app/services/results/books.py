"""A block's order book."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Connection, func, select

from app.db.schema.orders import orders
from app.market.amounts import MILLION, from_millionths, to_millionths
from app.market.book import Order, Side
from app.services.common.errors import Forbidden
from app.services.common.market import Market
from app.services.common.rows import Row
from app.services.common.scope import Scope
from app.services.results import blocks


def require_visible(db: Connection, scope: Scope, start: datetime) -> None:
    if scope.caller.participant_id and blocks.read(db, scope, [start])[0]["status"] == "open":
        raise Forbidden("Participants see a block's order book once the block has closed.")


def stored(db: Connection, market: Market, start: datetime) -> Row:
    query = (
        select(orders.c.side, orders.c.price_per_kwh, func.sum(orders.c.quantity_kwh), func.count())
        .where(orders.c.market_id == market.id, orders.c.block_start == start, orders.c.status != "cancelled")
        .group_by(orders.c.side, orders.c.price_per_kwh)
    )
    levels = db.execute(query)
    return _book(start, ((side, to_millionths(at), to_millionths(kwh), n) for side, at, kwh, n in levels))


def of_orders(start: datetime, given: Iterable[Order]) -> Row:
    return _book(start, ((one.side, one.price_micros, one.quantity_milliwh, 1) for one in given))


def _book(start: datetime, entries: Iterable[tuple[Side, int, int, int]]) -> Row:
    """Each entry is a side, a price in millionths, its energy in mWh and its number of orders."""
    energies: Counter[tuple[Side, int]] = Counter()
    counts: Counter[tuple[Side, int]] = Counter()
    for side, price, milliwh, count in entries:
        energies[side, price] += milliwh
        counts[side, price] += count
    sides: dict[Side, list[Row]] = {"buy": [], "sell": []}
    for side, price in sorted(counts):
        figures = {"quantity_kwh": energies[side, price] / MILLION, "order_count": counts[side, price]}
        sides[side].append({"price_per_kwh": from_millionths(price), **figures})
    return {"block_start": start, "bids": sides["buy"][::-1], "asks": sides["sell"]}
