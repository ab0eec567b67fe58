"""Place one order, wait for its block to clear, and print the outcome. The key is in PROSUMER_KEY."""

import argparse
import os
import sys
import time
import uuid
from contextlib import suppress
from typing import Any

import httpx


def call(api: httpx.Client, method: str, path: str, **options: Any) -> Any:
    """Every try carries the same Idempotency-Key, so an order is placed once however bad the line is."""
    headers = {"Idempotency-Key": str(uuid.uuid4())}
    for attempt in range(6):
        pause = 2**attempt
        with suppress(httpx.TransportError):
            reply = api.request(method, path, headers=headers, **options)
            if reply.is_success:
                return reply.json()
            if "Retry-After" not in reply.headers:
                sys.exit(f"Refused: {reply.text}")
            pause = int(reply.headers["Retry-After"])
        time.sleep(pause)
    sys.exit("The service does not answer.")


def wait_for_outcome(api: httpx.Client, market: str, order_id: str) -> Any:
    """Look at the order whenever the stream opens or has news, so that no break can hide the clearing."""
    while True:
        with suppress(httpx.TransportError), api.stream("GET", f"{market}/events") as stream:
            for line in stream.iter_lines():
                if line in (": connected", "event: block_cleared") or stream.is_error:
                    order = call(api, "GET", f"{market}/orders/{order_id}")
                    if order["status"] != "open":
                        return order
        time.sleep(1)


def report(api: httpx.Client, market: str, order: Any) -> None:
    why = f" ({order['reason']})" if order["reason"] else ""
    print(f"{order['status']}: {order['cleared_kwh']} of {order['quantity_kwh']} kWh{why}")
    for limit in order["limited_by"]:
        print(limit["message"])
    from_then = {"start": order["block_start"], "limit": 1}
    for schedule in call(api, "GET", f"{market}/schedules", params=from_then)["items"]:
        print(f"Dispatch: {schedule['net_kw']} kW")
    (statement,) = call(api, "GET", f"{market}/statements")["items"]
    saved = (
        f", which is {statement['savings']} better than with the retailer alone"
        if statement["savings"]
        else ""
    )
    print(f"Received {statement['payable']} {statement['currency']}{saved}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("url", "side", "quantity_kwh", "price_per_kwh"):
        parser.add_argument(name)
    parser.add_argument("--block", help="by default, the one behind the next gate")
    terms = vars(parser.parse_args())
    headers = {"Authorization": f"Bearer {os.environ['PROSUMER_KEY']}"}
    with httpx.Client(base_url=terms.pop("url"), headers=headers, timeout=30) as api:
        me = call(api, "GET", "/v1/me")
        market = f"/v1/markets/{me['market_id']}"
        terms["block_start"] = terms.pop("block") or me["market"]["next_gate_block_start"]
        order = call(api, "POST", f"{market}/orders", json=terms)
        print(f"Waiting for the block at {order['block_start']}.")
        report(api, market, wait_for_outcome(api, market, order["id"]))


if __name__ == "__main__":
    main()
