"""Which buses are homes, what each has, and which phase it is on."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

from app.market.rules import Phase
from app.study.client.market import Item
from app.study.client.networks import StudiedNetwork
from app.study.errors import StudyError


@dataclass(frozen=True)
class Home:
    bus: int
    has_solar: bool
    has_battery: bool = False
    has_car: bool = False
    phase: Phase = "abc"

    @property
    def name(self) -> str:
        return f"{'Solar home' if self.has_solar else 'Home'} at bus {self.bus}"

    @property
    def battery_name(self) -> str:
        return f"Battery at bus {self.bus}"

    @property
    def car_name(self) -> str:
        return f"Car at bus {self.bus}"

    @property
    def members(self) -> list[Item]:
        """Nobody trades with itself, so a battery or a car that its own roof may charge stands apart."""
        names = [self.name, *[self.battery_name] * self.has_battery, *[self.car_name] * self.has_car]
        return [{"name": name, "bus": self.bus, "phase": self.phase} for name in names]


@dataclass(frozen=True)
class Owners:
    """The homes that have something: those at `buses`, or else a seeded draw of `share` of them."""

    share: float = 0.0
    buses: Sequence[int] | None = None

    def __bool__(self) -> bool:
        return bool(self.share or self.buses)

    def among(self, queue: list[int]) -> list[int]:
        """The front of the queue, so that a larger share adds owners and moves none."""
        return list(self.buses or queue[: math.floor(self.share * len(queue) + 0.5)])


@dataclass(frozen=True)
class Siting:
    solar_share: float = 0.5
    # None: the energised buses that have a load.
    home_buses: Sequence[int] | None = None
    # None: a seeded draw of `solar_share` of the homes. Each one given is a home too.
    solar_buses: Sequence[int] | None = None
    batteries: Owners = Owners()
    cars: Owners = Owners()
    single_phase: Owners = Owners()
    # Dealt to the single-phase homes in turn.
    phases: Sequence[Phase] = ("a", "b", "c")


def site_homes(network: StudiedNetwork, siting: Siting, seed: int) -> list[Home]:
    buses = _home_buses(network, siting)
    queue = _shuffled(buses, seed)
    solar = set(Owners(siting.solar_share, siting.solar_buses).among(queue))
    solar_first = sorted(queue, key=lambda bus: bus not in solar)
    batteries = set(_owners("battery", siting.batteries, solar_first))
    cars = set(_owners("car", siting.cars, _shuffled(buses, f"{seed}/cars")))
    single = _owners("single-phase", siting.single_phase, _shuffled(buses, f"{seed}/phases"))
    phases = dict(zip(single, cycle(siting.phases)))
    return [Home(bus, bus in solar, bus in batteries, bus in cars, phases.get(bus, "abc")) for bus in buses]


def _home_buses(network: StudiedNetwork, siting: Siting) -> list[int]:
    _require_energised(network, [*(siting.home_buses or ()), *(siting.solar_buses or ())])
    loaded = [bus.bus for bus in network.layout.buses if bus.has_load and bus.energised]
    buses = sorted({*(siting.home_buses or loaded), *(siting.solar_buses or ())})
    if not buses:
        raise StudyError(
            f"the network {network.name} has no loads in service, so it has no homes: "
            "name their buses with --homes"
        )
    return buses


def _shuffled(buses: list[int], seed: int | str) -> list[int]:
    return random.Random(seed).sample(buses, len(buses))


def _owners(flag: str, owners: Owners, queue: list[int]) -> list[int]:
    found = list(dict.fromkeys(owners.among(queue)))
    if strangers := set(found) - set(queue):
        raise StudyError(f"--{flag}-homes names bus {min(strangers)}, which is no home: add it to --homes")
    if owners.share and not found:
        raise StudyError(f"--{flag}-share {owners.share:g} of {len(queue):,} rounds to no home: give more")
    return found


def _require_energised(network: StudiedNetwork, buses: Sequence[int]) -> None:
    energised = {bus.bus: bus.energised for bus in network.layout.buses}
    for bus in buses:
        if bus not in energised:
            raise StudyError(f"the network {network.name} has no bus {bus}")
        if not energised[bus]:
            raise StudyError(f"bus {bus} of {network.name} is cut off from every external grid")
