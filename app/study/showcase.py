"""The demo's market to explore: a settled, congested day in a village, and the next day's open orders."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from app.market.book import Side, Unfilled
from app.schemas.trades import Schedule, Trade
from app.study import paper
from app.study.client.api import Api
from app.study.client.market import Item, MarketClient, market_time
from app.study.client.networks import NetworkSource, add_network
from app.study.homes import Home, Siting, site_homes
from app.study.playing import Progress
from app.study.scenario import HOURS
from app.study.simulation import FIRST_DAY

SETTLED_DAY, OPEN_DAY = FIRST_DAY, FIRST_DAY + timedelta(days=1)

_TERMS = {
    "name": "Sunny village",
    "block_minutes": 60,
    "timezone": "Europe/Lisbon",
    "limits": {"v_min_pu": 0.95, "v_max_pu": 1.05},
    "network_fee_per_kwh": "0.02",
    "retail_price_per_kwh": "0.30",
    "feed_in_price_per_kwh": "0.04",
}
_SUN = paper.profile("solar", "Cluster_2").hourly_kwh  # a summer day's
_LOAD = paper.profile("load").hourly_kwh
_FORECAST_ERROR = 0.06


class Trader(NamedTuple):
    """Somebody large, whose energy flows only if it clears."""

    bus: int
    side: Side
    kwh_by_hour: Mapping[int, float]
    price_per_kwh: float


def _solar(kwp: float) -> dict[int, float]:
    return {hour: kwh * kwp / 3 for hour, kwh in enumerate(_SUN)}


def _steady(kw: float, *spans: range) -> dict[int, float]:
    return {hour: kw for span in spans for hour in span}


# The largest stand at the far ends of the feeders, where they strain the network most.
_TRADERS = {
    "Solar field": Trader(51, "sell", _solar(170), 0.06),
    "Barn roof": Trader(35, "sell", _solar(90), 0.08),
    "Biogas plant": Trader(56, "sell", _steady(14, HOURS), 0.15),
    "Village battery": Trader(61, "sell", _steady(110, range(6, 8), range(17, 22)), 0.20),
    "Charging hub": Trader(79, "buy", _steady(55, range(9, 15)) | _steady(105, range(18, 21)), 0.27),
    "Cold store": Trader(28, "buy", _steady(45, range(7, 18)), 0.19),
    "Irrigation pump": Trader(69, "buy", _steady(50, range(10, 16)), 0.13),
}


@dataclass(frozen=True)
class Showcase:
    market_name: str
    trades: list[Trade]
    # The participant whose trades were cut the most, and so has the most to see.
    participant_name: str
    participant_key: str


def open_showcase(api: Api, progress: Progress) -> Showcase:
    progress("Opening a village market", 0)
    network = add_network(api, NetworkSource("village_1"))
    taken = {trader.bus for trader in _TRADERS.values()}
    homes = [home for home in site_homes(network, Siting(solar_share=0.4), seed=0) if home.bus not in taken]
    buses = {name: trader.bus for name, trader in _TRADERS.items()} | {home.name: home.bus for home in homes}
    market = MarketClient(
        api, _TERMS | {"network_id": network.id}, [{"name": n, "bus": b} for n, b in buses.items()]
    )
    for day in (SETTLED_DAY, OPEN_DAY):
        market.place_orders([*_trader_orders(day), *(order for h in homes for order in _home_orders(h, day))])
    progress("Clearing the village's day", 0)
    market.clear(SETTLED_DAY, HOURS)
    market.put_readings(list(_readings(market)))
    trades = market.rows(Trade, "/trades", SETTLED_DAY)
    member = max(market.members.values(), key=lambda member: _cut_kwh(trades, member["id"]))
    return Showcase(market.market.name, trades, member["name"], member["api_key"])


def _cut_kwh(trades: list[Trade], participant_id: str) -> float:
    own = (trade for trade in trades if participant_id in (trade.seller_id, trade.buyer_id))
    return sum(trade.matched_kwh - trade.cleared_kwh for trade in own)


def _trader_orders(day: date) -> Iterator[Item]:
    for name, trader in _TRADERS.items():
        chance = random.Random(f"{name}/{day}")
        for hour, kwh in trader.kwh_by_hour.items():
            price = trader.price_per_kwh + chance.uniform(-0.01, 0.01)
            yield from _order(name, day, hour, trader.side, kwh * chance.uniform(0.9, 1.1), price, "drop")


def _home_orders(home: Home, day: date) -> Iterator[Item]:
    """A home's load and its panel's surplus flow whatever clears."""
    habits, chance = random.Random(home.bus), random.Random(f"{home.name}/{day}")
    load_factor, panel_factor = habits.uniform(0.3, 0.8), habits.uniform(1.5, 3) * home.has_solar
    ask, bid = habits.uniform(0.05, 0.12), habits.uniform(0.16, 0.28)
    for hour in HOURS:
        surplus_kwh = panel_factor * _SUN[hour] - load_factor * _LOAD[hour] * chance.uniform(0.7, 1.3)
        side: Side = "sell" if surplus_kwh > 0 else "buy"
        yield from _order(
            home.name, day, hour, side, abs(surplus_kwh), ask if side == "sell" else bid, "grid"
        )


def _order(
    name: str, day: date, hour: int, side: Side, kwh: float, price: float, unfilled: Unfilled
) -> Iterator[Item]:
    if quantity_kwh := round(kwh, 2):
        terms = {"side": side, "quantity_kwh": quantity_kwh, "price_per_kwh": round(price, 3)}
        yield {"participant": name, "block_start": market_time(day, hour), "unfilled": unfilled, **terms}


def _readings(market: MarketClient) -> Iterator[Item]:
    """Every meter in every block: its schedule, give or take the error of a forecast."""
    schedules = market.rows(Schedule, "/schedules", SETTLED_DAY)
    net_kw = {(schedule.participant_id, schedule.block_start): schedule.net_kw for schedule in schedules}
    chance = random.Random(0)
    for start in sorted({schedule.block_start for schedule in schedules}):
        for member in market.members.values():
            net_kwh = round(net_kw.get((member["id"], start), 0) * chance.gauss(1, _FORECAST_ERROR), 3)
            metered = {"import_kwh": max(0, -net_kwh), "export_kwh": max(0, net_kwh)}
            yield {"participant_id": member["id"], "block_start": start.isoformat(), **metered}
