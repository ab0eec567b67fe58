"""What happens in the village each day: the large traders bid, the market clears, and the meters report."""

import random
from collections.abc import Iterator
from datetime import date, datetime

from app.schemas.flexible import FlexibleBlock
from app.schemas.trades import Schedule
from app.study.client.market import Item, MarketClient
from app.study.scenario import HOURS
from app.study.village.calendar import Calendar, blocks_of
from app.study.village.villagers import BATTERY_NAME, HOUSEHOLD, RESIDENTS, TRADERS, Resident

_DELIVERY_ERROR = 0.03


def prepare_days(market: MarketClient, calendar: Calendar, bystanders: list[Resident]) -> None:
    starts = [start for day in (*calendar.cleared_days, calendar.open_day) for start in blocks_of(day)]
    market.place_orders([order for start in starts for order in _trader_orders(calendar, start)])
    market.put_baselines([row for start in starts for row in _baselines(bystanders, start)])
    # The first day has no readings before it to forecast from.
    first = calendar.first_day
    forecasts = [
        _energy(each.name, start, each.surplus_kwh(start, calendar.sunshine(first)))
        for start in blocks_of(first)
        for each in RESIDENTS
    ]
    market.send("PUT", "/forecasts", forecasts)


def _baselines(bystanders: list[Resident], start: datetime) -> list[Item]:
    # Without a trader's zero, the forecast from its readings would count as baseline on top of its orders.
    loads_kwh = {each.bus: 0.0 for each in TRADERS}
    loads_kwh |= {each.bus: round(-each.surplus_kwh(start, 0), 3) for each in bystanders}
    block = {"block_start": start.isoformat(), "generation_kwh": 0}
    return [block | {"bus": bus, "load_kwh": kwh} for bus, kwh in loads_kwh.items()]


def _trader_orders(calendar: Calendar, start: datetime) -> Iterator[Item]:
    for trader in TRADERS:
        chance = random.Random(f"{trader.name}/{(calendar.today - start.date()).days}/{start.hour}")
        kwh = trader.wanted_kwh(start, calendar.sunshine(start.date())) * chance.uniform(0.9, 1.1)
        if quantity_kwh := round(kwh, 1):
            price = round(trader.price_per_kwh + chance.uniform(-0.008, 0.008), 3)
            terms = {"side": trader.side, "quantity_kwh": quantity_kwh, "price_per_kwh": price}
            yield {"participant": trader.name, "block_start": start.isoformat(), "unfilled": "drop", **terms}


def play_day(market: MarketClient, calendar: Calendar, day: date, car_order_id: str) -> None:
    market.clear(day, HOURS)
    schedules = market.rows(Schedule, "/schedules", day)
    scheduled_kwh = {
        (market.names[each.participant_id], each.block_start.timestamp()): each.net_kw for each in schedules
    }
    charging = market.rows(FlexibleBlock, f"/flexible-orders/{car_order_id}/blocks", day)
    charged_kwh = {(HOUSEHOLD.name, each.block_start.timestamp()): each.bought_kwh for each in charging}
    chance, readings = random.Random(day.day), []
    for start in filter(calendar.is_over, blocks_of(day)):
        for each in RESIDENTS:
            car_kwh = charged_kwh.get((each.name, start.timestamp()), 0)
            readings.append(
                _energy(each.name, start, each.surplus_kwh(start, calendar.sunshine(day)) - car_kwh)
            )
        for name in (BATTERY_NAME, *(trader.name for trader in TRADERS)):
            error = 1 if name == BATTERY_NAME else chance.gauss(1, _DELIVERY_ERROR)
            readings.append(_energy(name, start, error * scheduled_kwh.get((name, start.timestamp()), 0)))
    market.put_readings(readings)


def _energy(name: str, start: datetime, surplus_kwh: float) -> Item:
    kwh = round(surplus_kwh, 3)
    flows = {"import_kwh": max(0, -kwh), "export_kwh": max(0, kwh)}
    return {"participant": name, "block_start": start.isoformat(), **flows}
