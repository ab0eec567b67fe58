"""A household's own pages, on a phone."""

from datetime import datetime

import pytest
from playwright.sync_api import expect

from tests.console.street import FLAT, NEWCOMER, ROOF, at, open_street, trade_this_morning

LOWEST, HIGHEST = "Lowest price (EUR for each kWh)", "Highest price (EUR for each kWh)"


@pytest.fixture(scope="module")
def street(operator):
    market = open_street(operator)
    trade_this_morning(market)
    return market


@pytest.fixture
def phone(tab):
    tab.use_phone()
    return tab


def invite(market, name):
    return market.call("POST", f"/participants/{market.id_of(name)}/invitation")["url"]


def join(phone, market, name):
    phone.page.goto(invite(market, name))
    phone.button("Sign in on this device").click()
    phone.expect_heading(name)


def visit(phone, address, heading):
    phone.page.evaluate("(address) => { location.hash = address }", address)
    phone.expect_heading(heading)


def signpost(phone, title):
    return phone.main.get_by_role("link", name=title)


def confirm(phone):
    phone.button("Continue").click()
    phone.button("Confirm").click()
    phone.expect_heading("Your choices")


def test_from_an_invitation_to_a_standing_order_takes_five_taps_and_entries(phone, street):
    loaded = []
    phone.page.on("request", lambda request: loaded.append(request.url))
    phone.page.goto(invite(street, ROOF))
    phone.button("Sign in on this device").click()  # 1
    # It sold 4 kWh at 0.15 and shared 1 at 0.12, where its retailer pays 0.06.
    expect(phone.panel("This month")).to_contain_text("You saved €0.42")
    expect(phone.panel("Today")).to_contain_text(
        "You sell 4 kWh to neighbours for €0.60, from 10:00 to 11:00."
    )
    phone.check_accessibility()
    signpost(phone, "Sell my surplus").click()  # 2
    expect(phone.main.locator(".compared dd")).to_have_text(["€0.30", "€0.06", "€0.15"])
    expect(phone.field(LOWEST)).to_have_attribute("inputmode", "decimal")
    phone.check_accessibility()
    phone.field(LOWEST).fill("0,11")  # 3
    phone.button("Continue").click()  # 4
    expect(phone.main.locator(".receipt dd")).to_have_text(["8 kWh", "€0.88", "€0.48"])
    phone.button("Confirm").click()  # 5
    expect(phone.panel("Running")).to_contain_text("You sell your surplus at €0.11 a kWh or more.")
    [order] = street.as_(ROOF).rows("/standing-orders")
    assert (order["side"], order["price_per_kwh"], order["power_kw"]) == ("sell", "0.110000", None)
    phone.check_accessibility()

    phone.link("Change: Sell my surplus").click()
    phone.field(LOWEST).fill("12")
    phone.button("Continue").click()
    expect(phone.main).to_contain_text("Do you mean €12.00 for each kWh?")
    phone.check_accessibility()
    phone.button("Use €0.12 instead").click()
    phone.button("Confirm").click()
    expect(phone.panel("Running")).to_contain_text("€0.12 a kWh")
    phone.button("Stop: Sell my surplus").click()
    phone.button("Stop it").click()
    expect(phone.main.get_by_role("status")).to_have_text("Stopped.")
    [order] = street.as_(ROOF).rows("/standing-orders")
    assert (order["status"], order["price_per_kwh"]) == ("cancelled", "0.120000")

    phone.link("Meter").click()
    expect(phone.receipt("You fed in")).to_have_text("8 kWh")
    expect(phone.panel("Forecast for tomorrow").locator("rect.given")).to_have_count(1)
    phone.check_accessibility()
    assert not [url for url in loaded if "plotly" in url]


def test_a_car_and_a_battery_are_planned_at_the_households_own_tariff(phone, operator):
    market = open_street(operator, vat_percent=20, max_price_per_kwh="1")
    own = {"participant": FLAT, "start": at(0, 0), "retail_price_per_kwh": "0.40"}
    market.call("PUT", "/tariffs", {"items": [own, {"start": at(0, 0), "retail_price_per_kwh": "0.35"}]})
    join(phone, market, FLAT)
    signpost(phone, "Charge my car").click()
    phone.field("Plugged in from").select_option("22:00")
    phone.field("Ready by").select_option("01:00")
    phone.field(HIGHEST).fill("25")
    phone.button("Continue").click()
    expect(phone.field(HIGHEST)).to_have_accessible_description(
        "This market allows no price above €1.00. If you mean €0.25, write 0.25."
    )
    phone.check_accessibility()
    phone.field(HIGHEST).fill("0.24")
    phone.button("Continue").click()
    expect(phone.main.locator(".receipt dd")).to_have_text(["€6.00", "€9.60"])
    phone.button("Confirm").click()
    phone.expect_heading("Your choices")
    [car] = market.rows("/flexible-orders")
    times = [car["start"], car["end"], at(0, 22), at(1, 1)]
    assert list(map(datetime.fromisoformat, times[:2])) == list(map(datetime.fromisoformat, times[2:]))

    market.order(ROOF, "sell", 5, "0.10", at(0, 23))
    market.clear(at(0, 22), hours=3)
    phone.link("Home").click()
    expect(phone.panel("Today")).to_contain_text("Your car charges 5 kWh from 23:00 to 00:00.")
    expect(phone.panel("Needs you")).to_contain_text("It has 5 kWh of 20 kWh by 01:00 tomorrow.")

    visit(phone, "/battery", "Use my battery")
    phone.check_accessibility()
    confirm(phone)
    [battery] = market.rows("/flexible-orders", kind="battery")
    assert (battery["capacity_kwh"], battery["repeat_daily"]) == (10, True)


def test_offers_the_community_invoices_and_devices(phone, street):
    offer = {"seller_id": street.id_of(ROOF), "buyer_id": street.id_of(FLAT), "share_percent": 40}
    for price in ("0.13", "0.50"):
        street.as_(ROOF).call("POST", "/standing-contracts", offer | {"price_per_kwh": price})
    run = street.call("POST", "/billing-runs", {"start": at(0, 0), "end": at(0, 11)})
    street.call("POST", f"/billing-runs/{run['id']}/finalise", {"accept_gaps": True})
    lost = street.client.call(
        "POST", "/v1/sessions", {"token": invite(street, FLAT).split("/")[-1], "name": "Old"}
    )
    phone.use_dark()
    join(phone, street, FLAT)
    expect(phone.panel("Needs you")).to_contain_text("you pay €0.76")
    phone.check_accessibility()

    signpost(phone, "2 contract offers").click()
    phone.button("Decline: Buy from a neighbour at €0.50 a kWh").click()
    phone.button("Decline it").click()
    expect(phone.main.get_by_role("status")).to_have_text("The offer is declined.")
    phone.button("Accept: Buy from a neighbour at €0.13 a kWh").click()
    expect(phone.receipt("For each 10 kWh you pay")).to_have_text("€1.40")
    phone.check_accessibility()
    phone.button("Accept it").click()
    expect(phone.panel("Agreed")).to_contain_text("40 % of their expected surplus")
    stored = {row["price_per_kwh"]: row["status"] for row in street.rows("/standing-contracts")}
    assert stored == {"0.130000": "confirmed", "0.500000": "cancelled"}

    visit(phone, "/community", "Your community")
    expect(phone.panel("Our roof")).to_contain_text("You get up to 40 %")
    expect(phone.panel("This month").locator("dd")).to_have_text(["1 kWh", "€0.12"])
    phone.check_accessibility()

    phone.link("Invoices").click()
    with phone.page.expect_download() as started:
        phone.main.get_by_role("button", name="Download the PDF").click()
    assert started.value.suggested_filename.endswith(".pdf")
    assert started.value.path().read_bytes().startswith(b"%PDF")
    phone.check_accessibility()

    visit(phone, "/devices", "Your devices")
    phone.button("Sign out Old").click()
    phone.button("Sign it out").click()
    expect(phone.panel("Signed in").get_by_role("listitem")).to_have_count(1)
    street.client.call("GET", "/v1/me", headers={"Authorization": f"Bearer {lost['api_key']}"}, expect=401)
    phone.button("Make a link").click()
    expect(phone.panel("Add a device").locator("code")).to_contain_text("#/join/")
    phone.check_accessibility()


def test_a_newcomer_in_a_bare_market_who_then_leaves(phone, operator):
    market = operator.open_market({NEWCOMER: 12})
    join(phone, market, NEWCOMER)
    expect(phone.panel("This month")).to_contain_text("Nothing yet.")
    visit(phone, "/car", "Charge my car")
    expect(phone.main).to_contain_text("This market does not plan for cars or batteries")
    phone.link("Buy locally").click()
    expect(phone.main.locator(".compared dd")).to_have_text(["Not known", "Not known", "No trades yet"])
    phone.button("Continue").click()
    expect(phone.field(HIGHEST)).to_be_focused()
    phone.field(HIGHEST).fill("0.2")
    phone.button("Continue").click()
    expect(phone.main).to_contain_text("There are no readings from your meter yet.")

    market.call("PATCH", f"/participants/{market.id_of(NEWCOMER)}", {"active_until": at(0, 0)})
    phone.button("Confirm").click()
    expect(phone.main.get_by_role("alert")).to_contain_text(
        "You are not a member of this market at that time."
    )
    phone.link("Home").click()
    expect(phone.main).to_contain_text("You left this market on")
    expect(phone.panel("This month")).to_be_visible()
    expect(signpost(phone, "Sell my surplus")).to_have_count(0)


def test_times_follow_the_markets_clock_through_its_changes(tab):
    tab.page.goto(tab.url)

    def call(module, name, *values):
        script = "async ([module, name, values]) => (await import(module))[name](...values)"
        return tab.page.evaluate(script, [f"./console/participant/{module}.js", name, values])

    berlin = "Europe/Berlin"
    days = ["2030-03-31", "2030-06-03", "2030-10-27"]
    assert [len(call("calendar", "stepsOf", day, 60, berlin)) for day in days] == [23, 24, 25]
    assert [call("calendar", "instantAt", day, "02:30", berlin)[11:16] for day in days] == [
        "01:30",
        "00:30",
        "00:30",
    ]
    # Havana skips this midnight.
    assert call("calendar", "midnight", "2030-03-10", "America/Havana") == "2030-03-10T05:00:00Z"

    def stay(repeat):
        times, first_open = {"from": "18:00", "by": "07:00", "repeat": repeat}, "2030-10-26T22:00:00Z"
        period = call("choices/car", "nextPeriod", times, {"timezone": berlin}, first_open)
        return period["start"], period["end"]

    assert stay("once") == ("2030-10-26T22:00:00Z", "2030-10-27T06:00:00Z")
    assert stay("daily") == ("2030-10-27T17:00:00Z", "2030-10-28T06:00:00Z")
