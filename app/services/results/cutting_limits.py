"""Which limits cut the most. A cut counts against one limit: the weightiest of its reasons."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import TypedDict

from sqlalchemy import ColumnElement, Connection, Table, func, select

from app.db.schema.orders import orders
from app.db.schema.results import trades
from app.market.amounts import rounded
from app.services.common.market import Market
from app.services.common.rows import Row, among, rows_of


class CutBlock(TypedDict):
    block_start: datetime
    network_id: str
    matching: str
    cut_kwh: Decimal


class _Cut(TypedDict):
    """What one limit took in one block."""

    block_start: datetime
    kind: str
    element: str
    message: str
    kwh: Decimal


def ranked_limits(db: Connection, market: Market, cleared: Sequence[CutBlock]) -> list[Row]:
    cut = {block["block_start"]: block for block in cleared if block["cut_kwh"] > 0}
    grid_aware = [start for start, block in cut.items() if block["matching"] == "grid_aware"]
    of_trades = _cuts(db, market, trades, trades.c.matched_kwh, list(cut))
    held_back = _cuts(db, market, orders, orders.c.quantity_kwh, grid_aware, orders.c.reason == "network")
    by_limit: dict[tuple[str, str, str], dict[datetime, _Cut]] = defaultdict(dict)
    for start, block in cut.items():
        for one in (*of_trades[start], *_shares(block, of_trades[start], held_back[start])):
            in_blocks = by_limit[block["network_id"], one["kind"], one["element"]]
            earlier = in_blocks[start]["kwh"] if start in in_blocks else 0
            in_blocks[start] = {**one, "kwh": one["kwh"] + earlier}
    totals = {limit: sum(one["kwh"] for one in cuts.values()) for limit, cuts in by_limit.items()}
    ranking = sorted(by_limit, key=lambda limit: (-totals[limit], limit))
    return [_limit_row(limit[0], list(by_limit[limit].values()), Decimal(totals[limit])) for limit in ranking]


def _cuts(
    db: Connection,
    market: Market,
    table: Table,
    wanted: ColumnElement[Decimal],
    starts: list[datetime],
    *conditions: ColumnElement[bool],
) -> dict[datetime, list[_Cut]]:
    """By block. PostgreSQL parses a reason's JSON at each use, so rows that are alike are added up first."""
    alike = (
        select(
            table.c.block_start,
            table.c.limited_by[0].as_string().label("first_reason"),
            func.sum(wanted - table.c.cleared_kwh).label("kwh"),
        )
        .where(table.c.market_id == market.id, among(table.c.block_start, starts))
        .where(wanted > table.c.cleared_kwh, *conditions)
        .group_by(table.c.block_start, "first_reason")
        .subquery()
    )
    reason = alike.c.first_reason.cast(table.c.limited_by.type)
    parts = (reason[name].as_string().label(name) for name in ("kind", "element", "message"))
    query = select(alike.c.block_start, *parts, alike.c.kwh).where(alike.c.first_reason.is_not(None))
    found = defaultdict(list)
    # The heaviest comes last, so that its message is the one that is kept.
    for row in rows_of(db, query.order_by(alike.c.kwh, alike.c.first_reason), _Cut):
        found[row["block_start"]].append(row)
    return found


def _shares(block: CutBlock, of_trades: list[_Cut], held_back: list[_Cut]) -> Iterator[_Cut]:
    """Orders are held back on both sides, and some would not have traded anyway, so they only give shares."""
    rest = block["cut_kwh"] - sum(one["kwh"] for one in of_trades)
    whole = sum(one["kwh"] for one in held_back)
    if rest > 0:
        for one in held_back:
            yield {**one, "kwh": rest * one["kwh"] / whole}


def _limit_row(network_id: str, cuts: list[_Cut], kwh: Decimal) -> Row:
    worst = max(cuts, key=lambda one: one["kwh"])
    return {
        "network_id": network_id,
        "kind": worst["kind"],
        "element": worst["element"],
        "cut_kwh": float(rounded(kwh)),
        "block_count": len(cuts),
        "worst_block_start": worst["block_start"],
        "message": worst["message"],
    }
