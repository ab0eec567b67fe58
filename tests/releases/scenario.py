"""What a release is made to store. Every block is in the past, so none changes its status with time."""

import json

import pandapower as pp

from tests.support.client import later

CONGESTED = "2025-06-03T11:00:00Z"
QUIET, QUEUED, OPEN = (later(CONGESTED, hours=hours) for hours in (1, 2, 3))
TARIFFS = {"network_fee_per_kwh": "0.02", "retail_price_per_kwh": "0.30", "feed_in_price_per_kwh": "0.06"}


def play(operator, operator_key):
    """Returns the facts that the tests need: keys, ids, and requests to send again."""
    street = operator.open_market(
        {"sun": 3, "pump": 1, "oven": 2, "Zoë, who left": 2},
        name="Street",
        network_id=_upload_feeder(operator),
        timezone="Europe/Berlin",
        limits={"v_max_pu": 1.05},
        **TARIFFS,
    )
    gated = operator.open_market(name="Gated", pricing="uniform", default_baseline="network", currency="CHF")
    dead_keys = _change_keys(street)
    retries = _send_with_idempotency_keys(street, operator_key)
    _trade(street)
    for name, *kwh in (("sun", 0, 30), ("pump", 21.5, 0), ("pump", 20.25, 0)):
        street.read_meter(name, *kwh, CONGESTED)
    return {
        "keys": {
            "operator": operator_key,
            "sun": street.members["sun"]["api_key"],
            "pump": street.members["pump"]["api_key"],
            "gated pump": gated.members["pump"]["api_key"],
        },
        "dead_keys": dead_keys,
        "retries": retries,
        "markets": {"street": street.id, "gated": gated.id},
        "blocks": {"congested": CONGESTED, "quiet": QUIET, "queued": QUEUED, "open": OPEN},
        "jobs": [_queue_by_hand(street), _queue_at_a_gate(gated)],
    }


def _upload_feeder(operator):
    net = pp.create_empty_network()
    buses = [pp.create_bus(net, kv, name=f"Bus {n}") for n, kv in enumerate((20, 0.4, 0.4, 0.4))]
    pp.create_ext_grid(net, buses[0])
    pp.create_transformer(net, buses[0], buses[1], "0.25 MVA 20/0.4 kV")
    for near, far in ((1, 2), (2, 3)):
        pp.create_line(net, buses[near], buses[far], 0.2, "NAYY 4x50 SE")
    pp.create_load(net, buses[2], 0.003)
    files = {"file": ("feeder.json", pp.to_json(net))}
    return operator.call("POST", "/v1/networks", data={"name": "Feeder"}, files=files)["id"]


def _change_keys(market):
    rotated, revoked = market.members["pump"], market.members["Zoë, who left"]
    market.members["pump"] = market.call("POST", f"/participants/{rotated['id']}/key")
    market.call("DELETE", f"/participants/{revoked['id']}/key")
    return [rotated["api_key"], revoked["api_key"]]


def _send_with_idempotency_keys(market, operator_key):
    """A plain reply, and one that is stored encrypted because it holds a key."""
    requests = [
        (market.members["sun"]["api_key"], "/orders", market.order_body("sun", "sell", 1, "0.07", OPEN)),
        (operator_key, "/participants", {"name": "barn", "bus": 3, "max_load_kw": 11}),
    ]
    retries = []
    for key, path, body in requests:
        headers = {"Authorization": f"Bearer {key}", "Content-Type": "application/json"}
        headers["Idempotency-Key"] = f"first of {path}"
        request = {"url": market.path + path, "headers": headers, "content": json.dumps(body)}
        reply = market.client.post(**request).raise_for_status()
        retries.append({"request": request, "status": reply.status_code, "body": reply.json()})
    return retries


def _trade(market):
    baselines = [
        {"bus": 2, "block_start": CONGESTED, "load_kwh": 3, "generation_kwh": 0, "max_load_kwh": 40},
        {"bus": 3, "block_start": CONGESTED, "load_kwh": 0.5, "generation_kwh": 4, "reactive_kvarh": 0.2},
    ]
    market.call("PUT", "/baselines", {"items": baselines})
    market.contract("sun", "oven", 5, "0.11", CONGESTED, buyer_unfilled="grid")
    market.as_("sun").contract("sun", "pump", 1, "0.12", OPEN)
    market.pair(80, start=CONGESTED)
    market.order("oven", "buy", 2, "0.01", CONGESTED, unfilled="grid")
    market.call("DELETE", f"/orders/{market.order('oven', 'buy', 1, '0.3', CONGESTED)['id']}")
    sale, _ = market.pair(start=QUIET)
    market.call("PATCH", f"/orders/{sale['id']}", {"quantity_kwh": 1.234})
    [block] = market.clear(CONGESTED)["blocks"]
    assert 0 < block["cleared_kwh"] < block["matched_kwh"], block
    # The second block keeps rules that are not the first's.
    market.call("PATCH", body={"matching": "grid_aware", "network_check": "dc"})
    market.clear(QUIET)
    market.call("PATCH", body={"matching": "merit_order", "network_check": "ac"})


def _queue_by_hand(market):
    market.pair(3, start=QUEUED)
    market.clear(QUEUED, headers={"Prefer": "respond-async"}, expect=202)
    return _job(market)


def _queue_at_a_gate(market):
    market.pair(start=QUIET)
    market.clear(QUIET)
    market.pair(1.5, start=QUEUED)
    market.call("PATCH", body={"gate_closure_minutes": 30})
    return _job(market)


def _job(market):
    [clearing] = market.rows("/clearings", status="queued")
    [block] = market.clear(QUEUED, dry_run=True)["blocks"]
    assert block["cleared_kwh"] > 0, block
    return {"path": f"{market.path}/clearings/{clearing['id']}", "cleared_kwh": block["cleared_kwh"]}
