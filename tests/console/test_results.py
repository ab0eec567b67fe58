"""The operator's views of markets, days and blocks."""

import pytest
from playwright.sync_api import expect

from app.clearing.block import BlockFailure
from tests.console.village import CONGESTED, DAY, NAME, QUIET, SELLER, open_village
from tests.support.client import later

# The halo that the drawing puts under whatever is marked is its only sky blue.
HAS_HALO = """() => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.some((red, at) => at % 4 === 0 && red < 100 && data[at + 2] > 220 && data[at + 3] > 100);
}"""


def test_markets_show_their_gates_and_link_to_failed_and_insecure_blocks(tab, operator, monkeypatch):
    troubled = open_village(operator, name=f"{NAME} under DC", network_check="dc")
    troubled.clear(CONGESTED)
    monkeypatch.setattr(
        "app.services.clearing.solver.blocks.clear_blocks", lambda *_, **__: [BlockFailure("HiGHS gave up")]
    )
    troubled.clear(QUIET)
    monkeypatch.undo()
    gated = operator.open_market(name="Gated quay", gate_closure_minutes=30)
    tab.open()
    card = tab.page.get_by_role("article").filter(has_text="Gated quay")
    card.scroll_into_view_if_needed()
    expect(card).to_contain_text(":30, for ")
    gated.call("PATCH", body={"gate_closure_minutes": None})

    card = tab.page.get_by_role("article").filter(has_text=f"{NAME} under DC")
    expect(card).to_contain_text("1 block failed to clearHiGHS gave up27 Oct 2030, 10:00")
    card.get_by_role("link", name="27 Oct 2030, 13:00").click()
    tab.expect_heading("13:00–14:00")
    expect(tab.rows("Limits").first).to_contain_text("Broken")
    expect(tab.panel("Outcome")).to_contain_text("This schedule breaks")
    expect(tab.figure("Voltage").locator(".past-limit")).to_have_count(1)


def test_a_day_is_charted_in_market_time_and_a_click_opens_a_block(tab, village):
    block = village.call("GET", f"/blocks/{CONGESTED}")
    tab.open(village.address)
    tab.expect_heading("Sunday, 27 October 2030")
    energy = tab.series("Energy")
    times = energy["Peer to peer"]["x"]
    assert (len(times), times[1:5]) == (25, ["01:00", "02:00 UTC+2", "02:00 UTC+1", "03:00"])
    quiet, congested = times.index("10:00"), times.index("13:00")
    assert {name: bars["y"][quiet] for name, bars in energy.items()} == {
        "Peer to peer": 2,
        "From the grid": 3,
    }
    assert tab.series("Energy cut")["Cut"]["y"][congested] == pytest.approx(80 - block["cleared_kwh"])
    assert tab.series("Prices")["Average price"]["y"][quiet] == "0.125000"
    voltage = tab.series("Voltage")
    assert voltage["Lowest bus"]["y"][congested] == block["grid"]["v_min_pu"]
    assert set(voltage["Limits"]["y"]) == {0.98}

    plot = tab.panel("Energy").locator(".nsewdrag")
    box = plot.bounding_box()
    plot.hover(position={"x": box["width"] * (congested + 0.5) / 25, "y": box["height"] / 2})
    expect(tab.panel("Energy").locator(".hoverlayer")).to_contain_text("13:00")
    tab.page.mouse.down()
    tab.page.mouse.up()
    tab.expect_heading("13:00–14:00")


def test_the_keyboard_reaches_a_cut_trade_which_shows_its_reason_and_marks_the_element(tab, village):
    [trade] = village.rows("/trades", start=CONGESTED, end=later(CONGESTED, hours=1))
    reason = trade["limited_by"][0]
    tab.open(f"{village.address}/day?day={DAY}")
    tab.button("Cut (1)").press("Enter")
    expect(tab.rows("Blocks")).to_have_count(1)
    tab.link("13:00").press("Enter")
    book = tab.series("Bids and asks")
    assert (book["Bids"]["x"], book["Bids"]["y"], book["Asks"]["y"]) == ([0, 80], [0.2, 0.2], [0.05, 0.05])
    assert not tab.page.evaluate(HAS_HALO)
    cut = f"{80 - trade['cleared_kwh']:.1f}"
    expect(tab.panel("Outcome")).to_contain_text(f"The voltage at bus 19 cut {cut} of 80.0 kWh")
    expect(tab.panel("Outcome")).to_contain_text(f"It cut {SELLER} → pump by {cut} kWh.")
    [limit] = village.call("GET", f"/blocks/{CONGESTED}/grid")["limits"]
    expect(tab.rows("Limits")).to_contain_text([f"{limit['shadow_price'] / 230.94:.3g} kWh per volt"])
    expect(tab.main.locator(".past-limit")).to_have_count(0)

    chosen = tab.button(f"{SELLER} → pump")
    chosen.press("Enter")
    expect(chosen).to_be_focused()
    expect(tab.panel("Trades")).to_contain_text(reason["message"])
    expect(tab.panel("Network").get_by_role("status")).to_contain_text(f"Limit: {reason['element']}")
    tab.page.wait_for_function(HAS_HALO)

    tab.link("Later block").press("Enter")
    tab.expect_heading("14:00–15:00")
    expect(tab.link("Later block")).to_be_focused()
    expect(tab.panel("Trades")).to_contain_text("No trades")


def test_a_town_pans_zooms_and_names_the_bus_under_the_pointer(tab, operator):
    tab.open(f"/networks/{operator.network('schutterwald')}")
    expect(tab.panel("Network")).to_contain_text("2,940 buses")
    tab.field("Find a bus").fill("1354")
    tab.button("1354").click()
    tab.page.wait_for_function(HAS_HALO)
    canvas, zoom = tab.page.locator("canvas"), tab.page.locator(".zoom-level")
    title = tab.page.locator(".tooltip:visible strong")
    box = canvas.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def expect_the_bus_at(x, y):
        tab.page.evaluate("() => new Promise(requestAnimationFrame)")
        tab.page.mouse.move(x + 1, y)
        expect(title).to_have_text("Bus 1354")

    expect_the_bus_at(x, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 101, y + 50)
    tab.page.mouse.up()
    expect_the_bus_at(x + 100, y + 50)
    before = zoom.inner_text()
    tab.page.mouse.wheel(0, -300)
    expect(zoom).not_to_have_text(before)
    expect_the_bus_at(x + 99, y + 50)
    canvas.press("0")
    expect(zoom).to_have_text("100 %")


def test_the_widest_pages_fit_a_phone(tab, village):
    tab.page.set_viewport_size({"width": 375, "height": 700})
    tab.open()
    for page, last_panel in ((f"blocks/{CONGESTED}", "Limits"), ("day", "Blocks"), ("month", "Days")):
        tab.page.goto(f"{tab.url}#{village.address}/{page}")
        expect(tab.panel(last_panel)).to_be_visible()
        assert tab.page.evaluate("() => document.documentElement.scrollWidth") == 375, page


def test_a_block_whose_power_flow_has_no_solution_says_so(tab, market):
    baseline = {"bus": 19, "block_start": QUIET, "load_kwh": 5000, "generation_kwh": 0}
    market.call("PUT", "/baselines", {"items": [baseline]})
    market.clear(QUIET)
    tab.open(f"/markets/{market.id}/blocks/{QUIET}")
    expect(tab.main).to_contain_text("Insecure")
    expect(tab.figure("Voltage")).to_have_text("– pu")
    expect(tab.main).to_contain_text("the voltage would collapse")


def test_grid_aware_matching_shows_what_the_network_held_back(tab, operator):
    market = open_village(operator, matching="grid_aware")
    [block] = market.clear(CONGESTED)["blocks"]
    tab.open(f"{market.address}/blocks/{CONGESTED}")
    expect(tab.figure("Cut by the network")).to_have_text(f"{80 - block['cleared_kwh']:.1f} kWh")
    expect(tab.rows("Orders that the network held back")).to_contain_text(["voltage at bus 19"] * 2)
