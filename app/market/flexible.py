"""Flexible orders: an ordinary order in each block of a window, tied to the others by one level.

Each holds what its earlier blocks bought and sold, so its level is exact however the blocks are split among
clearings.
"""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from math import floor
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
    def efficiency(self) -> Fraction:
        return _share(self.efficiency_percent)

    @cached_property
    def exact_level_milliwh(self) -> Fraction:
        return self.initial_milliwh + self.bought_milliwh * self.efficiency - self.sold_milliwh

    @property
    def level_milliwh(self) -> int:
        return floor(self.exact_level_milliwh)

    @cached_property
    def room_above_milliwh(self) -> Fraction:
        return max(self.capacity_milliwh - self.exact_level_milliwh, Fraction(0))

    @cached_property
    def room_below_milliwh(self) -> Fraction:
        return max(self.exact_level_milliwh - self.min_milliwh, Fraction(0))

    @property
    def is_complete(self) -> bool:
        return self.kind == "deadline" and not self.room_above_milliwh

    def after(self, bought_milliwh: int, sold_milliwh: int) -> Self:
        return replace(
            self,
            bought_milliwh=self.bought_milliwh + bought_milliwh,
            sold_milliwh=self.sold_milliwh + sold_milliwh,
        )


@lru_cache(maxsize=1024)
def _share(percent: Decimal | float) -> Fraction:
    return Fraction(str(percent)) / 100
