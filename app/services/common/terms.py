"""The rules and prices that a block is cleared under."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any

from app.market.amounts import to_millionths
from app.market.rules import DefaultBaseline, Limits, Matching, NetworkCheck, Pricing, Rules
from app.market.settlement import Tariffs
from app.services.common.errors import Invalid
from app.services.common.rows import Row


@dataclass(frozen=True)
class Terms:
    """What the operator can change of a market. Each block keeps those that it was cleared under."""

    network_id: str
    matching: Matching
    pricing: Pricing
    network_check: NetworkCheck
    limits: Limits
    default_baseline: DefaultBaseline
    network_fee_per_kwh: Decimal
    retail_price_per_kwh: Decimal | None
    feed_in_price_per_kwh: Decimal | None
    min_delivery_percent: float = 100.0

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> "Terms":
        """From a market's row, or from the JSON that a block keeps, which may lack the newer terms."""
        values = {name: row[name] for name in _TERM_NAMES if name in row}
        prices = {name: Decimal(values[name]) for name in _PRICE_NAMES if values[name] is not None}
        values.update(prices, limits=Limits(**row["limits"]))
        return cls(**values)

    def as_row(self) -> Row:
        return vars(self) | {"limits": dict(vars(self.limits))}

    def check(self) -> None:
        if self.pricing == "uniform" and self.matching != "merit_order":
            raise Invalid.at(
                ("body", "pricing"), f"`uniform` needs `merit_order` matching, not `{self.matching}`"
            )
        if self.limits.v_min_pu >= self.limits.v_max_pu:
            raise Invalid.at(
                ("body", "limits", "v_min_pu"), f"must be below v_max_pu, {self.limits.v_max_pu}"
            )

    def rules(self, block_minutes: int) -> Rules:
        return Rules(
            block_minutes,
            self.matching,
            self.pricing,
            self.network_check,
            self.limits,
            self.default_baseline,
            self.min_delivery_percent,
        )

    def tariffs(self) -> Tariffs:
        prices = self.retail_price_per_kwh, self.feed_in_price_per_kwh
        return Tariffs(*(None if price is None else to_millionths(price) for price in prices))


_TERM_NAMES = [term.name for term in fields(Terms)]
_PRICE_NAMES = [name for name in _TERM_NAMES if name.endswith("_per_kwh")]
