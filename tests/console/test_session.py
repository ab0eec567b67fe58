"""Signing in and out, and what shows while the service is slow or away."""

import re

from playwright.sync_api import expect

from tests.console.village import DAY, NAME
from tests.support.servers import OPERATOR_KEY


def test_only_a_valid_key_signs_in_and_signing_out_forgets_it(tab):
    tab.page.goto(f"{tab.url}#/networks")
    expect(tab.field("Key")).to_have_attribute("type", "password")
    tab.enter_key("not-a-key-at-all")
    expect(tab.field("Key")).to_have_accessible_description(re.compile("This key is not valid"))

    tab.enter_key(OPERATOR_KEY)
    tab.expect_heading("Networks")
    tab.page.reload()
    tab.button("Sign out").click()
    tab.expect_heading("Sign in")
    assert tab.page.evaluate("() => [sessionStorage.length, localStorage.length, document.cookie]") == [
        0,
        0,
        "",
    ]


def test_a_revoked_key_leads_back_to_the_sign_in_page(tab, market):
    tab.open_as(market, "sun", "/statement")
    expect(tab.button("Statements CSV")).to_be_visible()
    market.call("DELETE", f"/participants/{market.id_of('sun')}/key")
    tab.link("Trades").click()
    expect(tab.main).to_contain_text("Your key is no longer valid")


def test_a_day_shows_that_it_loads_says_why_it_failed_and_tries_again(tab, village):
    held = []
    tab.page.route("**/blocks?*", lambda route: held.append(route), times=1)
    tab.open(f"{village.address}/day?day={DAY}")
    expect(tab.main.get_by_role("status")).to_have_text("Loading…")
    while not held:
        tab.page.wait_for_timeout(20)
    held[0].fulfill(status=503, json={"detail": "The database is away.", "request_id": "abc123"})
    expect(tab.main.get_by_role("alert")).to_contain_text("The database is away.Request id: abc123")
    tab.button("Try again").click()
    expect(tab.figure("Peer to peer")).to_be_visible()


def test_it_works_behind_a_path_prefix(tab, village):
    def proxy(route):
        path = route.request.url.removeprefix(tab.url)
        if path.startswith("grid/"):
            route.continue_(url=tab.url + path.removeprefix("grid/"))
        else:
            tab.problems.append(f"{path} is outside the prefix")
            route.abort()

    tab.page.route("**/*", proxy)
    tab.open(village.address, prefix="grid/")
    expect(tab.main).to_contain_text(NAME)
    assert "Peer to peer" in tab.series("Energy")
