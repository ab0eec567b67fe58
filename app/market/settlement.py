"""What energy outside the trades is worth. Net energy is import positive, and money received positive."""

from dataclasses import dataclass
from typing import NamedTuple

from app.market.amounts import cost_micros


class Residual(NamedTuple):
    energy_milliwh: int
    amount_micros: int | None
    savings_micros: int | None


@dataclass(frozen=True)
class Tariffs:
    retail_micros: int | None
    feed_in_micros: int | None

    @property
    def are_complete(self) -> bool:
        return self.retail_micros is not None and self.feed_in_micros is not None

    def retailer_amount(self, net_milliwh: int) -> int | None:
        """What the retailer pays for this energy; None where it has no price."""
        price = self.retail_micros if net_milliwh > 0 else self.feed_in_micros
        if net_milliwh == 0:
            return 0
        return None if price is None else -cost_micros(net_milliwh, price)

    def savings(self, received_micros: int, net_milliwh: int) -> int | None:
        """How much better `received_micros` is than giving the same energy to the retailer."""
        if not self.are_complete:
            return None
        return received_micros - (self.retailer_amount(net_milliwh) or 0)

    def residual(self, metered_milliwh: int, traded_milliwh: int) -> Residual:
        return self.after_sharing(metered_milliwh, traded_milliwh, 0, 0)

    def after_sharing(
        self, metered_milliwh: int, traded_milliwh: int, shared_milliwh: int, received_micros: int
    ) -> Residual:
        """As `residual`, for a member that also took or gave energy in its community, for that money."""
        energy = metered_milliwh - traded_milliwh - shared_milliwh
        amount = self.retailer_amount(energy)
        # The schedule's savings assumed that the meter would show the trades. This is the difference.
        received = received_micros + (amount or 0) + (self.retailer_amount(traded_milliwh) or 0)
        return Residual(energy, amount, self.savings(received, metered_milliwh))
