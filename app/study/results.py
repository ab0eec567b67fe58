"""What a study found."""

from dataclasses import dataclass

from app.market.rules import NetworkCheck
from app.schemas.blocks import Block
from app.schemas.trades import Trade
from app.study.checks import Check
from app.study.client.networks import StudiedNetwork
from app.study.cuts import Bottleneck
from app.study.homes import Home
from app.study.outcomes import Outcome
from app.study.scenario import Scenario
from app.study.supply import Supply


@dataclass(frozen=True)
class Variant:
    outcome: Outcome
    supply: Supply


@dataclass(frozen=True)
class Flexibility:
    """The same day without and with its batteries and cars."""

    without: Variant
    with_devices: Variant


@dataclass(frozen=True)
class Safety:
    check: Check
    cleared: Outcome
    judged: Outcome  # its schedule, under the strictest of the checks that are compared

    @property
    def cleared_kwh(self) -> float:
        return self.cleared.total.cleared_kwh

    @property
    def unsafe_kwh(self) -> float:
        """What it clears in the hours that fail that test."""
        pairs = zip(self.cleared.hours, self.judged.hours, strict=True)
        return sum(hour.cleared_kwh for hour, judged in pairs if not judged.secure)


@dataclass(frozen=True)
class Day:
    """The day at one scale, as the market cleared it."""

    scale: float
    blocks: list[Block]
    trades: list[Trade]
    bottlenecks: list[Bottleneck]
    outcome: Outcome
    # Every check in a study of several scales, otherwise the market's alone.
    by_check: dict[NetworkCheck, Outcome]
    flexibility: Flexibility | None
    safety: list[Safety]  # the balanced check first and the strictest last, if there is any to compare

    @property
    def warnings(self) -> dict[str, list[int]]:
        """Each distinct warning, with its hours."""
        hours: dict[str, list[int]] = {}
        for block in self.blocks:
            for warning in block.warnings:
                hours.setdefault(warning, []).append(block.block_start.hour)
        return hours


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    network: StudiedNetwork
    homes: list[Home]
    market_id: str
    days: list[Day]  # the smallest scale first

    @property
    def is_sweep(self) -> bool:
        return len(self.days) > 1

    @property
    def solar_count(self) -> int:
        return sum(home.has_solar for home in self.homes)

    @property
    def battery_count(self) -> int:
        return sum(home.has_battery for home in self.homes)

    @property
    def car_count(self) -> int:
        return sum(home.has_car for home in self.homes)

    @property
    def single_phase_count(self) -> int:
        return sum(home.phase != "abc" for home in self.homes)

    @property
    def strictest(self) -> NetworkCheck:
        """Of a sweep's checks."""
        return "three_phase" if "three_phase" in self.days[0].by_check else "ac"
