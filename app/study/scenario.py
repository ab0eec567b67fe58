"""What a study asks, and the orders that the homes place under it."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from app.market.rules import Matching, NetworkCheck, Pricing
from app.schemas.fields import LARGEST
from app.schemas.markets import Limits
from app.study.checks import Check
from app.study.client.market import Item, market_time
from app.study.devices import Battery, Car
from app.study.errors import StudyError
from app.study.homes import Home, Siting
from app.study.profile_files import Profile

HOURS = range(24)
# The paper's constant prices.
ASK_PER_KWH, BID_PER_KWH = "0.05", "0.20"


@dataclass(frozen=True)
class Scenario:
    load: Profile
    solar: Profile
    siting: Siting = field(default_factory=Siting)
    # How many times the profile's panel a solar home has.
    solar_size: float = 1.0
    self_consumption: bool = False
    flexible: bool = False
    scales: Sequence[float] = (1.0,)
    seed: int = 0
    matching: Matching = "merit_order"
    pricing: Pricing = "midpoint"
    network_check: NetworkCheck = "ac"
    limits: Limits = field(default_factory=Limits)
    min_delivery_percent: float = 100.0
    battery: Battery = field(default_factory=Battery)
    car: Car = field(default_factory=Car)

    @property
    def check(self) -> Check:
        return Check(self.network_check, self.min_delivery_percent)

    def __post_init__(self) -> None:
        for profile in (self.load, self.solar):
            if (least_kwh := min(profile.hourly_kwh)) < 0:
                hour = profile.hourly_kwh.index(least_kwh)
                raise StudyError(f"{profile} is {least_kwh:g} kWh in hour {hour}: it must not be negative")
        peak_kwh = max(self.scales) * max(*self.load.hourly_kwh, self.solar_size * max(self.solar.hourly_kwh))
        if peak_kwh > LARGEST:
            raise StudyError(
                f"at scale {max(self.scales):g} a home would trade {peak_kwh:.3g} kWh in an hour, "
                f"and an order holds at most {LARGEST:,}"
            )


class HourBook(NamedTuple):
    orders: list[Item]
    baselines: list[Item]


def hour_book(scenario: Scenario, homes: Sequence[Home], scale: float, day: date, hour: int) -> HourBook:
    book, start = HourBook([], []), market_time(day, hour)
    # Equal prices go by arrival. In bus order, the first feeder would get all of a scarce supply.
    for home in random.Random(f"{scenario.seed}/{hour}").sample(homes, len(homes)):
        load_kwh, solar_kwh = (round(scale * kwh, 6) for kwh in own_energy_kwh(scenario, home, hour))
        if used_kwh := min(load_kwh, solar_kwh):
            book.baselines.append(
                {"bus": home.bus, "block_start": start, "load_kwh": used_kwh, "generation_kwh": used_kwh}
            )
        if surplus_kwh := round(solar_kwh - load_kwh, 6):
            terms = _terms(surplus_kwh, scenario.flexible)
            book.orders.append({"participant": home.name, "block_start": start, **terms})
    return book


def flexible_orders(scenario: Scenario, homes: Sequence[Home], scale: float, day: date) -> list[Item]:
    battery, car = scenario.battery.order(scale, day), scenario.car.order(scale, day)
    return [
        *(battery | {"participant": home.battery_name} for home in homes if home.has_battery),
        *(car | {"participant": home.car_name} for home in homes if home.has_car),
    ]


def own_energy_kwh(scenario: Scenario, home: Home, hour: int) -> tuple[float, float]:
    """Its load and its solar output."""
    has_load = scenario.self_consumption or not home.has_solar
    solar_kwh = scenario.solar_size * scenario.solar.hourly_kwh[hour] * home.has_solar
    return scenario.load.hourly_kwh[hour] * has_load, solar_kwh


def _terms(surplus_kwh: float, flexible: bool) -> Item:
    if surplus_kwh > 0:
        return {"side": "sell", "quantity_kwh": surplus_kwh, "price_per_kwh": ASK_PER_KWH, "unfilled": "drop"}
    unfilled = "drop" if flexible else "grid"
    return {"side": "buy", "quantity_kwh": -surplus_kwh, "price_per_kwh": BID_PER_KWH, "unfilled": unfilled}
