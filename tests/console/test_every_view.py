"""Every kind of page, with something on it, passes axe in both themes and fits its screen."""

from datetime import UTC, datetime

import pytest

from tests.console.tab import AXE
from tests.console.village import CONGESTED, DAY, QUIET, SELLER, open_village
from tests.console.walk import every_view

pytestmark = pytest.mark.skipif(not AXE.exists(), reason="run `npm ci` in tests/console to install axe")


@pytest.fixture(scope="module")
def billed(operator):
    """The village with a community, a contract, readings and final invoices."""
    market = open_village(operator, retail_price_per_kwh="0.30", feed_in_price_per_kwh="0.06")
    members = [{"participant": name, "share_percent": 50} for name in market.members]
    terms = {"rule": "fixed", "price_per_kwh": "0.12", "start": datetime.now(UTC).strftime("%Y-%m-%dT00:00Z")}
    market.call("POST", "/communities", {"name": "Our roof", "members": members, **terms})
    market.contract(SELLER, "pump", 1, "0.10", QUIET)
    market.clear_day()
    for start in (QUIET, CONGESTED):
        market.read_meter(SELLER, 0, 9, start)
        market.read_meter("pump", 8, 0, start)
    run = market.call("POST", "/billing-runs", {"start": f"{DAY}T00:00", "end": "2030-10-28T00:00"})
    market.call("POST", f"/billing-runs/{run['id']}/finalise", {"accept_gaps": True})
    return market


def check_every_view(tab, start):
    """Returns the kinds of page that it found."""
    faults = {}
    for kind in every_view(tab, start):
        failures = tab.main.locator(".state.failed").all_inner_texts()
        faults[kind] = failures + tab.accessibility_faults()
    assert not any(faults.values()), {kind: found for kind, found in faults.items() if found}
    return set(faults)


@pytest.mark.parametrize("is_dark_phone", [False, True], ids=["light desktop", "dark phone"])
def test_the_staffs_pages(tab, billed, is_dark_phone):
    if is_dark_phone:
        tab.use_phone()
        tab.use_dark()
    start = f"{billed.address}/day?day={DAY}"
    tab.open(start)
    assert check_every_view(tab, start) >= {"/", "/networks/*", "/markets/*/blocks/*", "/markets/*/rules"}


@pytest.mark.parametrize("is_dark", [False, True], ids=["light", "dark"])
def test_a_households_pages_on_a_phone(tab, billed, is_dark):
    tab.use_phone()
    tab.use_dark(is_dark)
    tab.open_as(billed, "pump")
    assert check_every_view(tab, "/") >= {"/", "/trades", "/statement"}
