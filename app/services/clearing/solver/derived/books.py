"""A block on its way through a clearing: its inputs, and which of them the clearing itself made."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from hashlib import blake2b
from typing import NamedTuple

from app.clearing.block import Baseline, BlockInput
from app.market.book import Contract, Order
from app.market.flexible import FlexibleOrder
from app.market.forecasts import BusForecast, Forecast
from app.schemas.flexible import HeldBack


class Part(NamedTuple):
    """A flexible order in one block of its window."""

    order_id: str
    bus: int
    period: tuple[datetime, datetime]
    state: FlexibleOrder  # before this clearing
    held_back: HeldBack | None


class Level(NamedTuple):
    """A flexible order's latest block, and its totals after it. It passes through the API's process."""

    block_start: datetime
    period_start: datetime
    bought_milliwh: int
    sold_milliwh: int


Levels = dict[str, Level]


class MadeOrder(NamedTuple):
    order: Order
    standing_order_id: str | None = None
    flexible_order_id: str | None = None


@dataclass
class Book:
    start: datetime
    given: BlockInput
    solved_from: datetime | None = None  # the first of the blocks that flexible orders link it with
    made_orders: list[MadeOrder] = field(default_factory=list)
    made_contracts: list[tuple[str, Contract]] = field(default_factory=list)  # with the standing one's id
    parts: list[Part] = field(default_factory=list)
    forecasts: dict[str, Forecast] | None = None  # None where the block needed none
    baseline: list[BusForecast] = field(default_factory=list)
    warnings: Sequence[str] = ()


class BlockIds:
    """The ids of what a clearing makes: version 8 UUIDs of the block's time and a hash of the origin.

    They sort by time as other ids do, and a dry run gives the ones that the clearing will.
    """

    def __init__(self, start: datetime) -> None:
        stamp = f"{int(start.timestamp()) * 1000 % 2**48:012x}"
        self._prefix = f"{stamp[:8]}-{stamp[8:]}-8"

    def of(self, origin: str) -> str:
        return self._prefix + _suffix(origin)


@lru_cache(maxsize=16_384)
def _suffix(origin: str) -> str:
    digits = blake2b(origin.encode(), digest_size=9).hexdigest()
    return f"{digits[:3]}-8{digits[3:6]}-{digits[6:]}"


def with_baseline(given: BlockInput, forecast: Sequence[BusForecast]) -> BlockInput:
    """The operator's own rows hold for their whole bus."""
    has_row = {row.bus for row in given.baselines}
    added = [one for one in forecast if one.bus not in has_row]
    rows = (Baseline(one.bus, one.load_milliwh, one.generation_milliwh) for one in added)
    phases = *given.baseline_phases, *(one.phase for one in added)
    return replace(given, baselines=(*given.baselines, *rows), baseline_phases=phases)
