"""Calls for standing and flexible orders, and forecasts."""

from datetime import UTC, datetime

from tests.support.client import NOON, later

MIDNIGHT = later(NOON, hours=-12)


def standing(market, name, side, price, expect=None, **more):
    body = {"participant_id": market.id_of(name), "side": side, "price_per_kwh": price, "start": MIDNIGHT}
    return market.call("POST", "/standing-orders", body | more, expect=expect)


def standing_contract(market, seller, buyer, expect=None, **more):
    parties = {"seller_id": market.id_of(seller), "buyer_id": market.id_of(buyer)}
    body = {**parties, "price_per_kwh": "0.12", "start": MIDNIGHT}
    return market.call("POST", "/standing-contracts", body | more, expect=expect)


def flexible(market, name, kind, expect=None, hours=4, **more):
    terms = {
        "deadline": {"quantity_kwh": 10, "price_per_kwh": "0.20"},
        "battery": {"capacity_kwh": 9, "initial_kwh": 0, "buy_price_per_kwh": 0.1, "sell_price_per_kwh": 0.2},
    }
    window = {"start": NOON, "end": later(more.get("start", NOON), hours=hours)}
    body = {"participant_id": market.id_of(name), "kind": kind, "max_kw": 4, **window, **terms[kind]}
    return market.call("POST", "/flexible-orders", body | more, expect=expect)


def energy_rows(market, rows):
    """From (name, start, import, export)."""
    return {
        "items": [
            {
                "participant_id": market.id_of(name),
                "block_start": start,
                "import_kwh": used,
                "export_kwh": fed,
            }
            for name, start, used, fed in rows
        ]
    }


def forecast(market, name, import_kwh, export_kwh, start=NOON, expect=None):
    body = energy_rows(market, [(name, start, import_kwh, export_kwh)])
    return market.call("PUT", "/forecasts", body, expect=expect)


def put_readings(market, rows):
    market.call("PUT", "/meter-readings", energy_rows(market, rows))


def book(market, start=NOON):
    """The block's orders, as sorted (name, side, kWh)."""
    names = {row["id"]: name for name, row in market.members.items()}
    orders = market.rows("/orders", start=start, end=later(start, hours=1))
    return sorted((names[one["participant_id"]], one["side"], one["quantity_kwh"]) for one in orders)


def outcomes(blocks):
    """What a dry run and a replay must agree on."""
    return [(block["load_kwh"], block["generation_kwh"], block["grid"], block["trades"]) for block in blocks]


def this_hour():
    return later(datetime.now(UTC).replace(minute=0, second=0, microsecond=0).isoformat())
