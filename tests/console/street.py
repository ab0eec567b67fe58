"""A street that lives by today's clock, since a household's home screen does."""

from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

ROOF, FLAT, NEWCOMER = "<i>Roof</i> & Co", "Flat", "Newcomer"
# Where it is now the early afternoon, so that no test runs across the market's midnight.
ZONE = f"Etc/GMT{datetime.now(ZoneInfo('UTC')).hour - 12:+d}"
TARIFFS = {"retail_price_per_kwh": "0.30", "feed_in_price_per_kwh": "0.06", "network_fee_per_kwh": "0.01"}


def at(days, hour):
    """A time of day, some days from today."""
    today = datetime.now(ZoneInfo(ZONE)).date()
    return datetime.combine(today + timedelta(days=days), time(hour), ZoneInfo(ZONE)).isoformat()


def open_street(operator, **rules):
    terms = {"name": "Mill Lane", "timezone": ZONE, "matching": "grid_aware", **TARIFFS}
    return operator.open_market({ROOF: 12, FLAT: 16, NEWCOMER: 18}, **terms | rules)


def trade_this_morning(street):
    """The roof feeds in 8 kWh at 10:00. The flat uses 5: it buys 4 at 0.15, and the community gives it 1."""
    members = [{"participant": ROOF, "share_percent": 0}, {"participant": FLAT, "share_percent": 40}]
    community = {"name": "Our roof", "rule": "fixed", "price_per_kwh": "0.12", "members": members}
    street.call("POST", "/communities", community | {"start": at(0, 0)})
    street.order(ROOF, "sell", 4, "0.10", at(0, 10))
    street.order(FLAT, "buy", 4, "0.20", at(0, 10))
    street.clear(at(0, 10))
    street.read_meter(ROOF, 0, 8, at(0, 10))
    street.read_meter(FLAT, 5, 0, at(0, 10))
