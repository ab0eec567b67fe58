"""The figures of a range of cleared blocks, by day and in all."""

from datetime import datetime
from decimal import Decimal
from itertools import groupby

from sqlalchemy import Connection

from app.db.schema.results import blocks
from app.market.amounts import divide_rounded, from_millionths, to_millionths
from app.schemas.common import TimeRange
from app.schemas.summaries import MOST_BLOCKS, MOST_LIMITS
from app.services.common.market import Market
from app.services.common.ranges import Span, closed_span
from app.services.common.rows import Row, rows_of, select_as
from app.services.results.cutting_limits import CutBlock, ranked_limits


class _Block(CutBlock):
    cleared_kwh: Decimal
    load_kwh: Decimal
    import_kwh: Decimal
    gains_from_trade: Decimal
    average_price_per_kwh: Decimal | None
    secure: bool


_BLOCKS = select_as(
    _Block,
    blocks,
    secure=blocks.c.grid["secure"].as_boolean(),
    network_id=blocks.c.rules["network_id"].as_string(),
    matching=blocks.c.rules["matching"].as_string(),
).order_by(blocks.c.block_start)


def summary(db: Connection, market: Market, given: TimeRange) -> Row:
    span = Span(*closed_span(market.calendar, given, "query", MOST_BLOCKS))
    query = _BLOCKS.where(blocks.c.market_id == market.id, *span.on(blocks.c.block_start))
    cleared = rows_of(db, query, _Block)
    by_day = groupby(cleared, lambda block: _day_of(block["block_start"], market))
    return {
        **span._asdict(),
        "total": _figures(cleared),
        "days": [{"day": day, **_figures(list(some))} for day, some in by_day],
        "limits": ranked_limits(db, market, cleared)[:MOST_LIMITS],
    }


def _day_of(start: datetime, market: Market) -> str:
    return start.astimezone(market.calendar.zone).date().isoformat()


def _figures(cleared: list[_Block]) -> Row:
    return {
        "cleared_block_count": len(cleared),
        "cut_block_count": sum(block["cut_kwh"] > 0 for block in cleared),
        "insecure_block_count": sum(not block["secure"] for block in cleared),
        "cleared_kwh": float(sum(block["cleared_kwh"] for block in cleared)),
        "cut_kwh": float(sum(block["cut_kwh"] for block in cleared)),
        "load_kwh": float(sum(block["load_kwh"] for block in cleared)),
        "grid_import_kwh": float(sum(max(block["import_kwh"], Decimal(0)) for block in cleared)),
        "grid_export_kwh": float(sum(max(-block["import_kwh"], Decimal(0)) for block in cleared)),
        "gains_from_trade": sum((block["gains_from_trade"] for block in cleared), from_millionths(0)),
        **_prices(cleared),
    }


def _prices(cleared: list[_Block]) -> Row:
    traded = [
        (price, to_millionths(block["cleared_kwh"]))
        for block in cleared
        if (price := block["average_price_per_kwh"]) is not None
    ]
    energy = sum(milliwh for _, milliwh in traded)
    turnover = sum(to_millionths(price) * milliwh for price, milliwh in traded)
    return {
        "average_price_per_kwh": from_millionths(divide_rounded(turnover, energy)) if energy else None,
        "lowest_price_per_kwh": min((price for price, _ in traded), default=None),
        "highest_price_per_kwh": max((price for price, _ in traded), default=None),
    }
