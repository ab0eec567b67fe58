"""As rows: what a clearing made of standing and flexible orders, and the forecasts that it used."""

from collections.abc import Sequence

from app.market.amounts import MILLION, millionths_text
from app.services.clearing.solver.derived.books import Book
from app.services.clearing.solver.derived.levels import Step
from app.services.clearing.solver.records import Record
from app.services.common.terms import Terms


def order_rows(book: Book) -> list[Record]:
    """In the order of the book, which their `priority` then keeps for a replay."""
    return [
        {
            "id": order.id,
            "participant_id": order.participant_id,
            "block_start": book.start,
            "side": order.side,
            "quantity_kwh": order.quantity_milliwh / MILLION,
            "price_per_kwh": order.price_micros / MILLION,
            "unfilled": order.unfilled,
            "standing_order_id": standing_order_id,
            "flexible_order_id": flexible_order_id,
        }
        for order, standing_order_id, flexible_order_id in book.made_orders
    ]


def contract_rows(book: Book) -> list[Record]:
    return [
        {
            "id": contract.id,
            "seller_id": contract.seller_id,
            "buyer_id": contract.buyer_id,
            "block_start": book.start,
            "quantity_kwh": contract.quantity_milliwh / MILLION,
            "price_per_kwh": millionths_text(contract.price_micros),
            "seller_unfilled": contract.seller_unfilled,
            "buyer_unfilled": contract.buyer_unfilled,
            "status": "confirmed",
            "standing_contract_id": standing_contract_id,
        }
        for standing_contract_id, contract in book.made_contracts
    ]


def forecast_rows(books: Sequence[Book], terms: Terms) -> list[Record]:
    return [
        {
            "block_start": book.start,
            "forecasts": {name: tuple(forecast) for name, forecast in book.forecasts.items()},
            "baseline": list(map(tuple, book.baseline)),
            "is_baseline": terms.default_baseline == "forecast",
        }
        for book in books
        if book.forecasts is not None
    ]


def flexible_rows(steps: Sequence[Step]) -> list[Record]:
    return [
        {
            "flexible_order_id": part.order_id,
            "block_start": book.start,
            "bus": part.bus,
            "period_start": part.period[0],
            "period_end": part.period[1],
            "solved_from": book.solved_from,
            "bought_kwh": outcome.bought_milliwh / MILLION if outcome else 0,
            "sold_kwh": outcome.sold_milliwh / MILLION if outcome else 0,
            "total_bought_kwh": millionths_text(after.bought_milliwh),
            "total_sold_kwh": millionths_text(after.sold_milliwh),
            "level_kwh": after.level_milliwh / MILLION,
            "capacity_kwh": after.capacity_milliwh / MILLION,
            "reason": (outcome.reason or part.held_back) if outcome else part.held_back or "flexible",
            "limited_by": [reason._asdict() for reason in outcome.limited_by] if outcome else [],
        }
        for book, part, outcome, after in steps
    ]
