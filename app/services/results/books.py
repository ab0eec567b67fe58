"""A block's order book."""

from datetime import datetime

from sqlalchemy import Connection, func, select

from app.db.schema.orders import orders
from app.services.common.errors import Forbidden
from app.services.common.rows import Row, as_number, rows_of
from app.services.common.scope import Scope
from app.services.results import blocks


def read(db: Connection, scope: Scope, start: datetime) -> Row:
    if scope.caller.participant_id and blocks.read(db, scope, [start])[0]["status"] == "open":
        raise Forbidden("Participants see a block's order book once the block has closed.")
    levels = (
        select(
            orders.c.side,
            orders.c.price_per_kwh,
            as_number(func.sum(orders.c.quantity_kwh)).label("quantity_kwh"),
            func.count().label("order_count"),
        )
        .where(orders.c.market_id == scope.market.id, orders.c.block_start == start)
        .where(orders.c.status != "cancelled")
        .group_by(orders.c.side, orders.c.price_per_kwh)
        .order_by(orders.c.price_per_kwh)
    )
    sides: dict[str, list[Row]] = {"buy": [], "sell": []}
    for level in rows_of(db, levels, dict):
        sides[level.pop("side")].append(level)
    return {"block_start": start, "bids": sides["buy"][::-1], "asks": sides["sell"]}
