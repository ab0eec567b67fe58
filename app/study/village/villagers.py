"""Who takes part in the village, and the energy that each makes and uses."""

import random
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from app.market.book import Side
from app.market.rules import Phase
from app.schemas.networks import Layout
from app.study import paper

_SUN_PER_KWP = [kwh / 3 for kwh in paper.profile("solar", "Cluster_2").hourly_kwh]  # a summer day's
_LOAD = paper.profile("load").hourly_kwh


class Resident(NamedTuple):
    """Its energy flows whatever clears. It trades, if at all, through standing orders."""

    name: str
    bus: int
    phase: Phase
    daily_kwh: float = 0
    panel_kwp: float = 0
    turbine_kw: float = 0
    in_community: bool = False

    def surplus_kwh(self, start: datetime, sunshine: float) -> float:
        chance = random.Random(f"{self.name}/{start.isoformat()}")
        load_kwh = self.daily_kwh * _LOAD[start.hour] / sum(_LOAD) * chance.uniform(0.75, 1.25)
        solar_kwh = self.panel_kwp * _SUN_PER_KWP[start.hour] * sunshine
        return solar_kwh + self.turbine_kw * chance.uniform(0.85, 1.1) - load_kwh


class Trader(NamedTuple):
    """Somebody large, who bids for each block, and whose energy flows only if it clears."""

    name: str
    bus: int
    side: Side
    price_per_kwh: float
    steady_kw: Mapping[int, float] = {}
    panel_kwp: float = 0

    def wanted_kwh(self, start: datetime, sunshine: float) -> float:
        return self.steady_kw.get(start.hour, 0) + self.panel_kwp * _SUN_PER_KWP[start.hour] * sunshine**2


def _homes(street: str, buses: list[int], *, community: int = 0) -> list[Resident]:
    """Every other one has a panel. The first `community` of them share the mill's output."""
    phases: tuple[Phase, ...] = ("a", "b", "c")
    return [
        Resident(
            f"{2 * number + 1} {street}",
            bus,
            phases[number % 3],
            daily_kwh=random.Random(bus).uniform(9, 20),
            panel_kwp=0 if number % 2 else random.Random(-bus - 1).uniform(4.5, 7),
            in_community=number < community,
        )
        for number, bus in enumerate(buses)
    ]


HOMES = [
    *_homes("Mill Lane", [11, 12, 13, 14, 15, 16], community=6),
    *_homes("Orchard Way", [36, 38, 40, 42, 44, 46, 48]),
    *_homes("Church Road", [57, 59, 71, 74, 76]),
]
# The demo's link signs in as this one. It has a panel and a car, and is in the community.
HOUSEHOLD = HOMES[2]
MILL = Resident("Mill turbine", 18, "abc", turbine_kw=2.2, in_community=True)
RESIDENTS = [*HOMES, MILL]

BIOGAS = Trader("Biogas plant", 56, "sell", 0.17, dict.fromkeys(range(24), 9))
# The largest stand at the far ends of the feeders, where they strain the network most.
TRADERS = [
    Trader("Solar field", 51, "sell", 0.06, panel_kwp=150),
    Trader("Barn roof", 35, "sell", 0.08, panel_kwp=60),
    BIOGAS,
    Trader("Cold store", 28, "buy", 0.19, dict.fromkeys(range(7, 21), 18)),
    Trader("Charging hub", 79, "buy", 0.24, dict.fromkeys(range(9, 16), 30)),
    Trader("Irrigation pump", 69, "buy", 0.13, dict.fromkeys(range(10, 16), 55)),
]
BATTERY_NAME, BATTERY_BUS = "Village battery", 61


def bystanders_on(layout: Layout) -> list[Resident]:
    """The houses that take no part. Their loads are on the cables all the same."""
    taken = {BATTERY_BUS, *(each.bus for each in RESIDENTS), *(each.bus for each in TRADERS)}
    buses = [each.bus for each in layout.buses if each.has_load and each.bus not in taken]
    return [Resident(f"Bus {bus}", bus, "abc", daily_kwh=random.Random(bus).uniform(6, 12)) for bus in buses]
