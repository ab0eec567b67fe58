"""What a standing order, a standing contract and a flexible order ask for."""

from decimal import Decimal

from app.market.book import Side, Unfilled
from app.schemas.flexible import FlexibleKind
from app.services.trading.standing.spans import PeriodsRow, WindowRow


class OrderTerms(WindowRow):
    participant_id: str
    side: Side
    power_kw: Decimal | None
    price_per_kwh: Decimal
    unfilled: Unfilled


class ContractTerms(WindowRow):
    seller_id: str
    buyer_id: str
    power_kw: Decimal | None
    share_percent: Decimal | None
    price_per_kwh: Decimal
    seller_unfilled: Unfilled
    buyer_unfilled: Unfilled


class FlexibleTerms(PeriodsRow):
    participant_id: str
    kind: FlexibleKind
    max_kw: Decimal
    # Of a deadline order:
    quantity_kwh: Decimal | None
    price_per_kwh: Decimal | None
    # Of a battery:
    capacity_kwh: Decimal | None
    initial_kwh: Decimal | None
    min_kwh: Decimal | None
    efficiency_percent: Decimal | None
    buy_price_per_kwh: Decimal | None
    sell_price_per_kwh: Decimal | None


def usual_unfilled(power_kw: Decimal | None) -> Unfilled:
    """What is forecast flows anyway. A power is an offer to make something flow."""
    return "grid" if power_kw is None else "drop"
