"""What a participant has committed to in a block, and the rules that a further commitment must keep."""

from dataclasses import dataclass
from decimal import Decimal

from app.market.amounts import rounded
from app.market.book import Side


@dataclass(slots=True)
class Exposure:
    """A participant's open orders and contracts in one block."""

    count: int = 0
    buying_kwh: Decimal = Decimal(0)
    selling_kwh: Decimal = Decimal(0)
    highest_bid: Decimal | None = None
    lowest_ask: Decimal | None = None

    def crossed_price(self, side: Side, price: Decimal) -> Decimal | None:
        """The price of the participant's own opposite order that this one would trade with."""
        if side == "buy":
            return self.lowest_ask if self.lowest_ask is not None and price >= self.lowest_ask else None
        return self.highest_bid if self.highest_bid is not None and price <= self.highest_bid else None

    def committed_kwh(self, side: Side) -> Decimal:
        return self.buying_kwh if side == "buy" else self.selling_kwh

    def add(self, side: Side, quantity_kwh: Decimal, order_price: Decimal | None) -> None:
        """Count an order or, with no price, a contract."""
        self.count += 1
        if side == "buy":
            self.buying_kwh += quantity_kwh
        else:
            self.selling_kwh += quantity_kwh
        if order_price is None:
            return
        if side == "buy" and (self.highest_bid is None or order_price > self.highest_bid):
            self.highest_bid = order_price
        if side == "sell" and (self.lowest_ask is None or order_price < self.lowest_ask):
            self.lowest_ask = order_price


def cap_kwh(cap_kw: Decimal, block_minutes: int) -> Decimal:
    return rounded(cap_kw * block_minutes / 60)
