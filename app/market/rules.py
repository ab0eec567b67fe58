"""The rules that a block is cleared under."""

from dataclasses import dataclass
from typing import Literal

Matching = Literal["merit_order", "max_volume", "grid_aware"]
Pricing = Literal["midpoint", "pay_as_ask", "pay_as_bid", "uniform"]
NetworkCheck = Literal["dc", "ac", "three_phase"]
# Where a connection draws and feeds in. `abc` is a third on each.
Phase = Literal["a", "b", "c", "abc"]
# `forecast` reaches the clearing as baseline rows, so a bus that still has none is idle.
DefaultBaseline = Literal["none", "network", "forecast"]
LimitKind = Literal["line", "transformer", "voltage", "angle", "exchange", "bus_bound", "island", "unbalance"]


@dataclass(frozen=True)
class Limits:
    v_min_pu: float = 0.9
    v_max_pu: float = 1.1
    max_loading_percent: float = 100.0
    max_angle_deg: float = 30.0
    # At each external grid. None: its short-circuit power, where the network file gives one.
    max_exchange_kw: float | None = None
    max_unbalance_percent: float = 2.0  # |V₂| ÷ |V₁|, under `three_phase`


@dataclass(frozen=True)
class Rules:
    block_minutes: int = 15
    matching: Matching = "merit_order"
    pricing: Pricing = "midpoint"
    network_check: NetworkCheck = "ac"
    limits: Limits = Limits()
    default_baseline: DefaultBaseline = "none"
    # Limits hold however much of its schedule each participant delivers, from this share to all of it.
    min_delivery_percent: float = 100.0

    @property
    def block_hours(self) -> float:
        return self.block_minutes / 60

    @property
    def phase_count(self) -> int:
        """How many phases the network model tells apart."""
        return 3 if self.network_check == "three_phase" else 1
