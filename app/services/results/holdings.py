"""What blocks that are not yet cleared hold so far."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy import ColumnElement, Connection, distinct, func, select

from app.db.schema.baselines import baselines
from app.db.schema.orders import orders
from app.market.book import Side
from app.services.common.market import Market
from app.services.common.rows import Row, among, as_number, rows_of

_NOTHING = {"order_count": 0, "bid_kwh": 0.0, "ask_kwh": 0.0, "buses_with_baseline": 0}


def holdings(db: Connection, market: Market, starts: Collection[datetime]) -> dict[datetime, Row]:
    of_orders = select(
        func.count().label("order_count"), _total("buy").label("bid_kwh"), _total("sell").label("ask_kwh")
    ).where(orders.c.status == "open")
    of_baselines = select(func.count(distinct(baselines.c.bus)).label("buses_with_baseline"))
    held: dict[datetime, Row] = dict.fromkeys(starts, _NOTHING)
    for table, figures in ((orders, of_orders), (baselines, of_baselines)):
        query = figures.add_columns(table.c.block_start).group_by(table.c.block_start)
        query = query.where(table.c.market_id == market.id, among(table.c.block_start, starts))
        for row in rows_of(db, query, dict):
            held[row["block_start"]] = {**held[row["block_start"]], **row}
    return held


def _total(side: Side) -> ColumnElement[float]:
    return as_number(func.coalesce(func.sum(orders.c.quantity_kwh).filter(orders.c.side == side), 0))
