"""A lane of three homes with meters, in which the roof sells to the flat for two hours of a cleared day."""

from tests.console.village import Village

DAY = "2030-06-03"
ROOF, FLAT, SHOP = "Roof & <b>Sons</b>", "Flat 1", "Shop"
METERS = {ROOF: "AT001", FLAT: "AT002", SHOP: "AT003"}
_PRICES = {"retail_price_per_kwh": "0.30", "feed_in_price_per_kwh": "0.06", "vat_percent": 20}


def open_lane(operator):
    terms = {"name": "Mill Lane", "timezone": "Europe/Vienna", "network_check": "dc", **_PRICES}
    opened = operator.open_market({ROOF: 12, FLAT: 16, SHOP: 18}, **terms)
    lane = Village(operator, opened.id, opened.members)
    for name, meter in METERS.items():
        lane.call("PATCH", f"/participants/{lane.id_of(name)}", {"meter_ids": [meter]})
    for hour in (11, 12):
        lane.contract(ROOF, FLAT, 2, "0.15", f"{DAY}T{hour}:00")
    lane.call("POST", "/clearings", {"start": f"{DAY}T11:00", "end": f"{DAY}T13:00"})
    return lane


def meter_file(powers):
    """`{meter: (kW taken, kW fed in)}` from 11:00 to 13:00, in half hours that are stamped at their end."""
    rows = [
        f"{meter};{DAY};{time};{taken};{fed_in}"
        for meter, (taken, fed_in) in powers.items()
        for time in ("11:30", "12:00", "12:30", "13:00")
    ]
    return "\n".join(["Meter;Date;Time;Consumption (kW);Channel B", *rows])


def hire(operator, role, name="Ines"):
    return operator.call("POST", "/v1/staff", {"name": name, "role": role})["api_key"]
