"""Flexible orders: an ordinary order in each block of a window, tied to the others by one level.

Each holds what its earlier blocks bought and sold, so its level is exact however the blocks are split among
clearings.
"""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal, Self


@dataclass(frozen=True)
class FlexibleOrder:
    """level = initial + bought · efficiency − sold, and min ≤ level ≤ capacity after every block."""

    id: str
    kind: Literal["deadline", "battery"]
    capacity_milliwh: int  # of a deadline order: its quantity
    initial_milliwh: int = 0
    min_milliwh: int = 0
    efficiency_percent: Decimal | float = 100
    # In all the blocks that are cleared already:
    bought_milliwh: int = 0
    sold_milliwh: int = 0

    @property
    def efficiency(self) -> tuple[int, int]:
        """As a numerator and a denominator. A level is a whole number of *parts*: mWh ÷ that denominator."""
        return _ratio(self.efficiency_percent)

    @cached_property
    def _level_parts(self) -> int:
        stored, parts = self.efficiency
        return (self.initial_milliwh - self.sold_milliwh) * parts + self.bought_milliwh * stored

    @property
    def level_milliwh(self) -> int:
        return self._level_parts // self.efficiency[1]

    @property
    def room_above_parts(self) -> int:
        return max(self.capacity_milliwh * self.efficiency[1] - self._level_parts, 0)

    @property
    def room_below_parts(self) -> int:
        return max(self._level_parts - self.min_milliwh * self.efficiency[1], 0)

    @cached_property
    def is_complete(self) -> bool:
        return self.kind == "deadline" and not self.room_above_parts

    def after(self, bought_milliwh: int, sold_milliwh: int) -> Self:
        return replace(
            self,
            bought_milliwh=self.bought_milliwh + bought_milliwh,
            sold_milliwh=self.sold_milliwh + sold_milliwh,
        )


@lru_cache(maxsize=1024)
def _ratio(percent: Decimal | float) -> tuple[int, int]:
    return (Fraction(str(percent)) / 100).as_integer_ratio()
