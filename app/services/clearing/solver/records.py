"""A block's result as rows. Every total is an exact sum of the rounded trades."""

from collections import Counter
from datetime import datetime
from typing import NamedTuple

from app.clearing.block import BlockInput, BlockResult, GridSummary, OrderOutcome, Reason, Trade
from app.market.amounts import MILLION, cost_micros, divide_rounded, millionths_text, to_millionths
from app.market.book import Order
from app.services.common.rows import Row
from app.services.common.terms import Terms
from app.services.results.blocks import Figures


class Solved(NamedTuple):
    start: datetime
    given: BlockInput
    result: BlockResult


class BlockRow(Figures):
    matched_kwh: float
    cleared_kwh: float
    cut_kwh: float
    trade_count: int
    average_price_per_kwh: str | None
    gains_from_trade: str
    load_kwh: float
    generation_kwh: float
    import_kwh: float
    p2p_share_percent: float
    grid: Row


# Rows on their way to COPY or to a reply. They are filled in place, since there are thousands.
Record = dict[str, object]


def block_row(block: Solved, rules: Row) -> BlockRow:
    result = block.result
    cleared = sum(trade.cleared_milliwh for trade in result.trades)
    turnover = sum(trade.cleared_milliwh * trade.price_micros for trade in result.trades)
    return {
        "block_start": block.start,
        "matched_kwh": sum(trade.matched_milliwh for trade in result.trades) / MILLION,
        "cleared_kwh": cleared / MILLION,
        "cut_kwh": result.cut_milliwh / MILLION,
        "trade_count": len(result.trades),
        "average_price_per_kwh": millionths_text(divide_rounded(turnover, cleared)) if cleared else None,
        "gains_from_trade": millionths_text(result.gains_from_trade_micros),
        "load_kwh": result.load_milliwh / MILLION,
        "generation_kwh": result.generation_milliwh / MILLION,
        "import_kwh": (result.load_milliwh - result.generation_milliwh) / MILLION,
        "p2p_share_percent": round(100 * cleared / result.load_milliwh, 4)
        if result.load_milliwh > 0
        else 0.0,
        "warnings": result.warnings,
        "grid": _grid_figures(result.grid),
        "rules": rules,
    }


def _grid_figures(grid: GridSummary) -> Row:
    return vars(grid) | {"worst_case": grid.worst_case and vars(grid.worst_case)}


def trade_rows(block: Solved, terms: Terms) -> list[Record]:
    fee_micros = to_millionths(terms.network_fee_per_kwh)
    return [_trade_row(trade, block.start, fee_micros) for trade in block.result.trades]


def _trade_row(trade: Trade, start: datetime, fee_micros: int) -> Record:
    return {
        "id": None,
        "block_start": start,
        "seller_id": trade.seller_id,
        "buyer_id": trade.buyer_id,
        "seller_bus": trade.seller_bus,
        "buyer_bus": trade.buyer_bus,
        "sell_order_id": trade.sell_order_id,
        "buy_order_id": trade.buy_order_id,
        "contract_id": trade.contract_id,
        "matched_kwh": trade.matched_milliwh / MILLION,
        "cleared_kwh": trade.cleared_milliwh / MILLION,
        "fraction": trade.cleared_milliwh / trade.matched_milliwh,
        "price_per_kwh": millionths_text(trade.price_micros),
        "amount": millionths_text(cost_micros(trade.cleared_milliwh, trade.price_micros)),
        "network_fee": millionths_text(cost_micros(trade.cleared_milliwh, fee_micros)),
        "limited_by": _reason_rows(trade.limited_by),
    }


def _reason_rows(reasons: tuple[Reason, ...]) -> list[Record]:
    return [{"kind": kind, "element": element, "message": message} for kind, element, message in reasons]


def schedule_rows(block: Solved, terms: Terms) -> list[Record]:
    tariffs = terms.tariffs()
    received = _received_micros(block.result.trades if tariffs.are_complete else [], terms)
    rows: list[Record] = []
    for one in block.result.schedules:
        savings = tariffs.savings(received[one.participant_id], one.bought_milliwh - one.sold_milliwh)
        rows.append(
            {
                "block_start": block.start,
                "participant_id": one.participant_id,
                "bus": one.bus,
                "sold_kwh": one.sold_milliwh / MILLION,
                "bought_kwh": one.bought_milliwh / MILLION,
                "grid_import_kwh": one.grid_import_milliwh / MILLION,
                "grid_export_kwh": one.grid_export_milliwh / MILLION,
                "savings": None if savings is None else millionths_text(savings),
                "phase": block.given.phases.get(one.participant_id, "abc"),
            }
        )
    return rows


def _received_micros(trades: list[Trade], terms: Terms) -> Counter[str]:
    fee_micros = to_millionths(terms.network_fee_per_kwh)
    received: Counter[str] = Counter()
    for trade in trades:
        amount = cost_micros(trade.cleared_milliwh, trade.price_micros)
        received[trade.seller_id] += amount
        received[trade.buyer_id] -= amount + cost_micros(trade.cleared_milliwh, fee_micros)
    return received


def order_rows(block: Solved) -> list[Record]:
    orders = {order.id: order for order in block.given.orders}
    return [_order_row(orders[outcome.order_id], outcome) for outcome in block.result.orders]


def _order_row(order: Order, outcome: OrderOutcome) -> Record:
    cleared = outcome.cleared_milliwh
    short = "partially_filled" if cleared else "unfilled"
    return {
        "id": order.id,
        "status": "filled" if cleared == order.quantity_milliwh else short,
        "cleared_kwh": cleared / MILLION,
        "reason": outcome.reason,
        "limited_by": _reason_rows(outcome.limited_by),
    }
