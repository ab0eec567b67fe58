"""What the villagers say once: the market's terms, their orders and contracts, and a community."""

import random
from typing import Any

from app.study.client.api import Api
from app.study.client.market import Item, MarketClient, market_time
from app.study.village.calendar import ZONE, Calendar
from app.study.village.villagers import (
    BATTERY_BUS,
    BATTERY_NAME,
    BIOGAS,
    HOMES,
    HOUSEHOLD,
    MILL,
    RESIDENTS,
    TRADERS,
    Resident,
)

# With no gate, tomorrow stays open until the visitor clears it.
_TERMS = {
    "name": "Sunny village",
    "block_minutes": 60,
    "timezone": ZONE.key,
    "matching": "grid_aware",
    "network_check": "three_phase",
    "default_baseline": "forecast",
    "limits": {"v_min_pu": 0.95, "v_max_pu": 1.05},
    "network_fee_per_kwh": "0.02",
    "retail_price_per_kwh": "0.30",
    "feed_in_price_per_kwh": "0.04",
    "vat_percent": 6,
    "min_price_per_kwh": "0",
    "max_price_per_kwh": "1",
    "default_max_load_kw": 250,
    "default_max_generation_kw": 250,
}
_HOME_CAPS = {"max_load_kw": 9.2, "max_generation_kw": 6}


def found_village(api: Api, calendar: Calendar, network_id: str) -> MarketClient:
    start = market_time(calendar.first_day, 0)
    members: list[dict[str, Any]] = [
        *({"name": home.name, "bus": home.bus, "phase": home.phase, **_HOME_CAPS} for home in HOMES),
        *({"name": name, "bus": bus} for name, bus, *_ in [MILL, *TRADERS, (BATTERY_NAME, BATTERY_BUS)]),
    ]
    members = [each | {"active_from": start, "meter_ids": [f"SV-{each['bus']:04}"]} for each in members]
    market = MarketClient(api, _TERMS | {"network_id": network_id}, members)
    orders = [order | {"start": start} for home in HOMES for order in _standing_orders(home)]
    market.send("POST", "/standing-orders/batch", orders)
    neighbours = {"seller": HOUSEHOLD.name, "buyer": HOMES[7].name}
    market.post(
        "/standing-contracts", neighbours | {"share_percent": 25, "price_per_kwh": "0.12", "start": start}
    )
    market.post("/communities", _community() | {"start": start})
    return market


def _standing_orders(home: Resident) -> list[Item]:
    """The community's members take from the mill, and so place no bid."""
    habits = random.Random(home.name)
    ask, bid = round(habits.uniform(0.05, 0.09), 2), round(habits.uniform(0.21, 0.27), 2)
    sell = {"participant": home.name, "side": "sell", "price_per_kwh": ask}
    buy = {"participant": home.name, "side": "buy", "price_per_kwh": bid}
    return [sell] * bool(home.panel_kwp) + [buy] * (not home.in_community)


def _community() -> Item:
    homes = [each for each in RESIDENTS if each.in_community and each != MILL]
    shares = [{"participant": home.name, "share_percent": 100 // len(homes)} for home in homes]
    return {
        "name": "Mill Lane energy community",
        "rule": "rounds",
        "price_per_kwh": "0.14",
        "network_fee_per_kwh": "0.01",
        "members": [{"participant": MILL.name, "share_percent": 0}, *shares],
    }


def plug_in(market: MarketClient, calendar: Calendar) -> str:
    """The battery, and the household's car, each renewed daily. Returns the id of the car's order."""
    day = calendar.first_day
    battery = {
        "participant": BATTERY_NAME,
        "kind": "battery",
        "max_kw": 15,
        "capacity_kwh": 50,
        "initial_kwh": 0,
    }
    battery |= {"buy_price_per_kwh": "0.12", "sell_price_per_kwh": "0.18"}
    battery |= {"start": market_time(day, 0), "end": market_time(day, 24)}
    car = {"participant": HOUSEHOLD.name, "kind": "deadline", "max_kw": 3.7, "quantity_kwh": 8}
    car |= {"price_per_kwh": "0.22", "start": market_time(day, 21), "end": market_time(day, 31)}
    placed = market.send(
        "POST", "/flexible-orders/batch", [each | {"repeat_daily": True} for each in (battery, car)]
    )
    return str(placed[-1]["id"])


def offer_contract(market: MarketClient, calendar: Calendar) -> None:
    """From the seller's own key, so that it waits for the household's answer."""
    seller, buyer = market.members[BIOGAS.name], market.members[HOUSEHOLD.name]
    offer = {"seller_id": seller["id"], "buyer_id": buyer["id"], "power_kw": 0.3, "price_per_kwh": "0.18"}
    window = {"start": market_time(calendar.open_day, 0), "from_time": "18:00", "to_time": "22:00"}
    market.post("/standing-contracts", offer | window, key=seller["api_key"])
