"""What a replay needs beyond a cleared block's orders, contracts and baselines."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from sqlalchemy import Connection, select

from app.clearing.block import BlockInput
from app.db.schema.forecasts import used_forecasts
from app.db.schema.standing import flexible_blocks, flexible_orders
from app.market.amounts import to_millionths
from app.market.flexible import FlexibleOrder
from app.market.forecasts import BusForecast, baseline_left
from app.services.clearing.solver.derived.books import BlockIds, with_baseline
from app.services.clearing.solver.derived.flexible import Storage, state_of
from app.services.clearing.solver.derived.traders import Traders
from app.services.common.market import Market
from app.services.common.rows import among, rows_of, select_as
from app.services.common.terms import Terms
from app.services.trading.standing import forecasts


class _Before(Storage):
    block_start: datetime
    period_start: datetime
    capacity_kwh: Decimal
    bought_kwh: Decimal
    sold_kwh: Decimal


def solved_together(
    db: Connection, market: Market, starts: Sequence[datetime]
) -> dict[datetime | None, list[datetime]]:
    """The blocks and all that were optimised with them, by each group's first. The rest are under None."""
    own = flexible_blocks.c
    firsts = select(own.solved_from).where(own.market_id == market.id, among(own.block_start, starts))
    query = select(own.block_start, own.solved_from).where(own.market_id == market.id).distinct()
    linked: dict[datetime, datetime] = {}
    if starts and (found := set(db.scalars(firsts.distinct()))):
        linked = dict(
            db.execute(query.where(own.block_start >= min(found), among(own.solved_from, found))).all()
        )
    groups = defaultdict(list)
    for start in sorted({*starts, *linked}):
        groups[linked.get(start)].append(start)
    return groups


def restore(
    db: Connection, market: Market, starts: Sequence[datetime], inputs: list[BlockInput], terms: Terms | None
) -> list[BlockInput]:
    """Flexible orders stand as they did before the first of `starts`. No `terms` means each block's own."""
    baselines, states = (
        _baselines(db, market, dict(zip(starts, inputs, strict=True)), terms),
        _states(db, market, starts),
    )
    restored = []
    for start, given in zip(starts, inputs, strict=True):
        own = {order.id: state for order in given.orders if (state := states[start].get(order.id))}
        if terms and terms.matching != "grid_aware":
            given = replace(given, orders=[order for order in given.orders if order.id not in own])
        else:
            given = replace(given, flexible=own)
        restored.append(with_baseline(given, baselines.get(start, ())))
    return restored


def _baselines(
    db: Connection, market: Market, inputs: dict[datetime, BlockInput], terms: Terms | None
) -> dict[datetime, list[BusForecast]]:
    if terms and terms.default_baseline != "forecast":
        return {}
    used = used_forecasts.c
    query = select(used.block_start, used.baseline).where(
        used.market_id == market.id, among(used.block_start, inputs)
    )
    kept = db.execute(query if terms else query.where(used.is_baseline))
    found = {start: list(map(BusForecast._make, rows)) for start, rows in kept}
    if terms and (used_none := [start for start in inputs if start not in found]):
        traders = Traders(db, market)
        for start, current in forecasts.current(db, market, used_none, traders.members).items():
            given = inputs[start]
            found[start] = baseline_left(current, traders.active_in(start), given.orders, given.contracts, ())
    return found


def _states(
    db: Connection, market: Market, starts: Sequence[datetime]
) -> dict[datetime, dict[str, FlexibleOrder]]:
    """For each block, by the id of each order that a flexible order may have had in it."""
    own = flexible_blocks.c
    query = select_as(
        _Before,
        flexible_orders,
        block_start=own.block_start,
        period_start=own.period_start,
        capacity_kwh=own.capacity_kwh,
        bought_kwh=own.total_bought_kwh - own.bought_kwh,
        sold_kwh=own.total_sold_kwh - own.sold_kwh,
    ).where(
        own.flexible_order_id == flexible_orders.c.id,
        own.market_id == market.id,
        among(own.block_start, starts),
    )
    first: dict[str, FlexibleOrder] = {}
    found: dict[datetime, dict[str, FlexibleOrder]] = {start: {} for start in starts}
    for row in rows_of(db, query.order_by(own.block_start), _Before):
        figures = map(to_millionths, (row["capacity_kwh"], row["bought_kwh"], row["sold_kwh"]))
        state, ids = state_of(row, row["period_start"], *figures), BlockIds(row["block_start"])
        for side in ("buy", "sell"):
            found[row["block_start"]][ids.of(row["id"] + side)] = first.setdefault(state.id, state)
    return found
