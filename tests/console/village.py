"""A small market in which one trade meets a limit, on the 25-hour day of a clock change."""

from tests.support.client import Market

DAY = "2030-10-27"
QUIET, CONGESTED = "2030-10-27T09:00:00Z", "2030-10-27T12:00:00Z"  # 10:00 and 13:00 in Berlin
NAME = "<b>Elm</b> Street"
SELLER = "<img src=x> & Sons"


class Village(Market):
    @property
    def address(self):
        return f"/markets/{self.id}"

    def clear_day(self):
        return self.call("POST", "/clearings", {"day": DAY})


def open_village(operator, **rules):
    """The DC check lets the congested block's trade through. The AC check cuts it, for voltage."""
    terms = {"name": NAME, "timezone": "Europe/Berlin", "network_fee_per_kwh": "0.01"}
    opened = operator.open_market({SELLER: 12, "pump": 19}, limits={"v_min_pu": 0.98}, **terms | rules)
    village = Village(operator, opened.id, opened.members)
    for start, kwh in ((QUIET, 2), (CONGESTED, 80)):
        village.order(SELLER, "sell", kwh, "0.05", start)
        village.order("pump", "buy", kwh, "0.20", start)
    village.order("pump", "buy", 3, "0.01", QUIET, unfilled="grid")
    return village
