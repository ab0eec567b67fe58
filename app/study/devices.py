"""Batteries and cars, as flexible orders."""

from dataclasses import dataclass
from datetime import date

from app.study.client.market import Item, market_time

# All lie between the paper's ask and bid. Scarce energy goes to homes, then to cars, then into batteries.
CAR_BID_PER_KWH, BATTERY_BID_PER_KWH, BATTERY_ASK_PER_KWH = "0.18", "0.08", "0.15"
EFFICIENCY_PERCENT = 90


@dataclass(frozen=True)
class Battery:
    """It starts the day empty, so whatever it sells was bought that day."""

    kwh: float = 10.0
    kw: float = 5.0

    def order(self, scale: float, day: date) -> Item:
        return {
            "kind": "battery",
            "start": market_time(day, 0),
            "end": market_time(day, 24),
            "max_kw": round(scale * self.kw, 6),
            "capacity_kwh": round(scale * self.kwh, 6),
            "initial_kwh": 0,
            "efficiency_percent": EFFICIENCY_PERCENT,
            "buy_price_per_kwh": BATTERY_BID_PER_KWH,
            "sell_price_per_kwh": BATTERY_ASK_PER_KWH,
        }


@dataclass(frozen=True)
class Car:
    kwh: float = 10.0
    kw: float = 7.4
    hours: range = range(9, 17)  # in which it is plugged in

    def order(self, scale: float, day: date) -> Item:
        return {
            "kind": "deadline",
            "start": market_time(day, self.hours.start),
            "end": market_time(day, self.hours.stop),
            "max_kw": round(scale * self.kw, 6),
            "quantity_kwh": round(scale * self.kwh, 6),
            "price_per_kwh": CAR_BID_PER_KWH,
        }
