"""An open day, a block's phases and a month, as the operator and a viewer see them."""

from playwright.sync_api import expect

from tests.console.village import CONGESTED, DAY, QUIET, SELLER, open_village

DRAWING = "() => document.querySelector('canvas').toDataURL()"


def test_an_open_day_shows_what_waits_and_cancels_it_but_not_for_a_viewer(tab, operator):
    market = open_village(operator, matching="grid_aware")
    seller = {"participant": SELLER, "side": "sell", "price_per_kwh": "0.10"}
    # The day is a Sunday. Saturday's night reaches into it, and Monday's does not.
    night = {"from_time": "22:00", "to_time": "06:00"}
    saturday = market.call("POST", "/standing-orders", seller | night | {"weekdays": [6]})
    market.call("POST", "/standing-orders", seller | night | {"weekdays": [1], "power_kw": 2})
    car = {"participant": "pump", "kind": "deadline", "max_kw": 7, "quantity_kwh": 9, "price_per_kwh": "0.04"}
    car = market.call("POST", "/flexible-orders", car | {"start": QUIET, "end": CONGESTED})
    baseline = {"bus": 19, "block_start": QUIET, "load_kwh": 1, "generation_kwh": 0}
    market.call("PUT", "/baselines", {"items": [baseline]})
    address = f"{market.address}/day?day={DAY}"

    viewer = operator.call("POST", "/v1/staff", {"name": "Vera", "role": "viewer"})
    tab.open(address, viewer["api_key"])
    # 85 kWh are bid in orders, and the car counts with 7 kW for each of its three hours.
    for label, text in {"Open orders": "5", "Bids": "106.0 kWh", "Standing": "2"}.items():
        expect(tab.figure(label)).to_have_text(text)
    expect(tab.figure("Baseline rows")).to_have_text("1 of 25 blocks")
    expect(tab.main).to_contain_text(f"There is no forecast at 11:00 for {SELLER}.")
    assert max(tab.series("Volumes")["Asks"]["y"]) == 80
    for action in ("Cancel", "Clear", "Upload", "dry run"):
        expect(tab.main.locator("button, a").filter(has_text=action)).to_have_count(0)
    tab.button("Sign out").click()
    expect(tab.field("Key")).to_be_visible()

    tab.open(address)
    tab.button("Cancel: pump buys 3.000 kWh at 10:00").click()
    tab.button("Cancel the order").click()
    expect(tab.figure("Bids")).to_have_text("103.0 kWh")
    tab.button("Cancel a range").click()
    tab.field("Whose").select_option("pump")
    tab.field("From").select_option("13:00")
    tab.check_accessibility()
    tab.button("Cancel these orders").click()
    expect(tab.figure("Open orders")).to_have_text("3")
    assert sorted(order["quantity_kwh"] for order in market.rows("/orders", status="cancelled")) == [3, 80]
    for kind, order in (("standing", saturday), ("flexible", car)):
        row = tab.rows("Standing and flexible").filter(has_text=f"{kind} order")
        row.get_by_role("button").click()
        tab.button(f"Cancel the {kind} order").click()
        expect(row).to_have_count(0)
        assert market.call("GET", f"/{kind}-orders/{order['id']}")["status"] == "cancelled"


def test_phases_are_seen_one_by_one_beside_the_worst_case(tab, operator):
    market = open_village(operator, network_check="three_phase", min_delivery_percent=0)
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"phase": "b"})
    [block] = market.clear(CONGESTED)["blocks"]
    [bus] = (row for row in market.call("GET", f"/blocks/{CONGESTED}/grid")["buses"] if row["bus"] == 19)
    tab.open(f"{market.address}/blocks/{CONGESTED}")
    expect(tab.main).to_contain_text(f"If delivery is short: {block['grid']['worst_case']['v_min_pu']:.3f}")
    row = tab.rows("Buses").filter(has_text="Bus 19").first
    expect(row).to_contain_text("".join(f"{phase['v_pu']:.4f}" for phase in bus["phases"].values()))
    drawings = set()
    for phase in "ABC":
        tab.button(f"Phase {phase}").click()
        tab.page.evaluate("() => new Promise(requestAnimationFrame)")
        drawings.add(tab.page.evaluate(DRAWING))
    assert len(drawings) == 3
    tab.check_accessibility()


def test_a_month_ranks_its_limits_and_leads_to_the_worst_block(tab, village):
    cut = village.call("GET", f"/blocks/{CONGESTED}")["cut_kwh"]
    tab.open(f"{village.address}/month")
    tab.expect_heading("October 2030")
    tab.expect_row(tab.rows("Limits that cut the most"), "1. The voltage at bus 19", f"{cut:.1f}", "1")
    assert tab.series("Energy cut")["Cut"]["y"] == [cut if day == 27 else None for day in range(1, 32)]
    tab.button("1. The voltage at bus 19").click()
    expect(tab.panel("Where it was cut").get_by_role("status")).to_have_text("Marked: Bus 19")
    tab.link("27 Oct 2030, 13:00").click()
    tab.expect_heading("13:00–14:00")
