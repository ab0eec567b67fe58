"""The rules that a block is cleared under."""

from dataclasses import dataclass
from typing import Literal

Matching = Literal["merit_order", "max_volume", "grid_aware"]
Pricing = Literal["midpoint", "pay_as_ask", "pay_as_bid", "uniform"]
NetworkCheck = Literal["dc", "ac"]
DefaultBaseline = Literal["none", "network"]
LimitKind = Literal["line", "transformer", "voltage", "angle", "exchange", "bus_bound", "island"]


@dataclass(frozen=True)
class Limits:
    v_min_pu: float = 0.9
    v_max_pu: float = 1.1
    max_loading_percent: float = 100.0
    max_angle_deg: float = 30.0
    # At each external grid. None: its short-circuit power, where the network file gives one.
    max_exchange_kw: float | None = None


@dataclass(frozen=True)
class Rules:
    block_minutes: int = 15
    matching: Matching = "merit_order"
    pricing: Pricing = "midpoint"
    network_check: NetworkCheck = "ac"
    limits: Limits = Limits()
    default_baseline: DefaultBaseline = "none"

    @property
    def block_hours(self) -> float:
        return self.block_minutes / 60
