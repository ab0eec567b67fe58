"""Where a day's local energy came from, and where it went."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.schemas.trades import Trade
from app.study.homes import Home
from app.study.scenario import HOURS, Scenario, own_energy_kwh

Hourly = NDArray[np.float64]


@dataclass(frozen=True)
class Supply:
    """In kWh. A kWh that passes through a battery is traded twice, but meets a home's load once."""

    home_load: Hourly  # what the homes ask for, even if some of it drops away
    solar: Hourly  # what the panels could give
    own_solar: Hourly
    solar_sold: Hourly
    homes_from_panels: Hourly
    homes_from_batteries: Hourly
    into_batteries: Hourly
    from_batteries: Hourly
    into_cars: Hourly
    cars_need: float

    @property
    def met_locally(self) -> Hourly:
        return self.own_solar + self.homes_from_panels + self.homes_from_batteries

    @property
    def local_percent(self) -> float | None:
        load_kwh = float(self.home_load.sum())
        return 100 * float(self.met_locally.sum()) / load_kwh if load_kwh else None

    @property
    def curtailed_kwh(self) -> float:
        return max(0.0, float((self.solar - self.own_solar - self.solar_sold).sum()))


def supply_of(
    scenario: Scenario, homes: Sequence[Home], scale: float, trades: Iterable[Trade], names: Mapping[str, str]
) -> Supply:
    """`names` gives each participant's name by its id."""
    batteries, cars = {home.battery_name for home in homes}, {home.car_name for home in homes}
    # By hour, then by the seller (panel, battery), then by the buyer (home, battery, car).
    traded = np.zeros((len(HOURS), 2, 3))
    for trade in trades:
        seller, buyer = names[trade.seller_id], names[trade.buyer_id]
        place = int(seller in batteries), (buyer in batteries) + 2 * (buyer in cars)
        traded[trade.block_start.hour][place] += trade.cleared_kwh
    own = scale * np.array([[own_energy_kwh(scenario, home, hour) for home in homes] for hour in HOURS])
    return Supply(
        home_load=own[:, :, 0].sum(axis=1),
        solar=own[:, :, 1].sum(axis=1),
        own_solar=own.min(axis=2).sum(axis=1),
        solar_sold=traded[:, 0].sum(axis=1),
        homes_from_panels=traded[:, 0, 0],
        homes_from_batteries=traded[:, 1, 0],
        into_batteries=traded[:, :, 1].sum(axis=1),
        from_batteries=traded[:, 1].sum(axis=1),
        into_cars=traded[:, :, 2].sum(axis=1),
        cars_need=scale * scenario.car.kwh * sum(home.has_car for home in homes),
    )
