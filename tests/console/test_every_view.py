"""Every kind of page, with something on it, passes axe in both themes and fits its screen."""

from datetime import UTC, datetime

import pytest

from tests.console.tab import AXE, DESKTOP, PHONE
from tests.console.village import CONGESTED, DAY, QUIET, SELLER, open_village
from tests.console.walk import every_view

pytestmark = pytest.mark.skipif(not AXE.exists(), reason="run `npm ci` in tests/console to install axe")

# The markup is the same in every theme and at every width, so most rules need only one look at it.
RULES_OF_LOOKS = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]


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


def check_every_view(tab, start, light_screen):
    """Looks at each page in the light, and then on a dark phone. Returns the kinds of page that it found."""
    faults = {}
    tab.page.set_viewport_size(light_screen)
    for kind in every_view(tab, start):
        faults[kind] = tab.main.locator(".state.failed").all_inner_texts() + tab.accessibility_faults()
        tab.use_phone()
        tab.use_dark()
        faults[kind] += tab.accessibility_faults(RULES_OF_LOOKS)
        tab.page.set_viewport_size(light_screen)
        tab.use_dark(False)
    assert not any(faults.values()), {kind: found for kind, found in faults.items() if found}
    return set(faults)


def test_the_staffs_pages(tab, billed):
    start = f"{billed.address}/day?day={DAY}"
    tab.open(start)
    found = check_every_view(tab, start, DESKTOP)
    assert found >= {"/", "/networks/*", "/markets/*/blocks/*", "/markets/*/rules", "/markets/*/invoices/*"}


def test_a_households_pages(tab, billed):
    tab.open_as(billed, "pump")
    assert check_every_view(tab, "/", PHONE) >= {"/", "/trades", "/statement"}
