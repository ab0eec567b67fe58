"""Which buses are homes, and which of those have a panel."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from app.study.client.networks import StudiedNetwork
from app.study.errors import StudyError


@dataclass(frozen=True)
class Home:
    bus: int
    has_solar: bool

    @property
    def name(self) -> str:
        return f"{'Solar home' if self.has_solar else 'Home'} at bus {self.bus}"


@dataclass(frozen=True)
class Siting:
    solar_share: float = 0.5
    # None: the energised buses that have a load.
    home_buses: Sequence[int] | None = None
    # None: a seeded draw of `solar_share` of the homes. Each one given is a home too.
    solar_buses: Sequence[int] | None = None


def site_homes(network: StudiedNetwork, siting: Siting, seed: int) -> list[Home]:
    _require_energised(network, [*(siting.home_buses or ()), *(siting.solar_buses or ())])
    loaded = [bus.bus for bus in network.layout.buses if bus.has_load and bus.energised]
    buses = sorted({*(siting.home_buses or loaded), *(siting.solar_buses or ())})
    if not buses:
        raise StudyError(
            f"the network {network.name} has no loads in service, so it has no homes: "
            "name their buses with --homes"
        )
    solar = set(siting.solar_buses or _draw(buses, siting.solar_share, seed))
    return [Home(bus, bus in solar) for bus in buses]


def _draw(buses: list[int], share: float, seed: int) -> list[int]:
    """The front of one shuffle, so that a larger share adds panels and moves none."""
    return random.Random(seed).sample(buses, len(buses))[: math.floor(share * len(buses) + 0.5)]


def _require_energised(network: StudiedNetwork, buses: Sequence[int]) -> None:
    energised = {bus.bus: bus.energised for bus in network.layout.buses}
    for bus in buses:
        if bus not in energised:
            raise StudyError(f"the network {network.name} has no bus {bus}")
        if not energised[bus]:
            raise StudyError(f"bus {bus} of {network.name} is cut off from every external grid")
