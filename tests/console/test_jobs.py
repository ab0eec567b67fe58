"""The operator's work, from a network file to a cleared day."""

import re

import pandapower
from playwright.sync_api import expect

from tests.console.village import open_village


def feeder_json():
    """Three buses with no coordinates."""
    net = pandapower.create_empty_network()
    buses = [pandapower.create_bus(net, 0.4) for _ in range(3)]
    pandapower.create_ext_grid(net, buses[0])
    for bus in buses[1:]:
        pandapower.create_line(net, buses[0], bus, 0.1, "NAYY 4x50 SE")
    return pandapower.to_json(net)


def test_a_network_is_uploaded_and_a_market_opened_on_it(tab, operator):
    tab.open("/networks")
    tab.field("Name").fill("<i>Feeder</i>")
    tab.choose_file("Network file", "feeder.json", "not a network")
    tab.button("Add the network").click()
    expect(tab.field("Network file")).to_have_attribute("aria-invalid", "true")
    tab.choose_file("Network file", "feeder.json", feeder_json())
    tab.button("Add the network").click()
    tab.expect_heading("<i>Feeder</i>")
    expect(tab.panel("Network")).to_contain_text("3 buses, laid out as a tree")
    assert len(pandapower.from_json_string(tab.download("Download as JSON")).line) == 2

    tab.link("Open a market here").click()
    tab.expect_heading("Open a market")
    tab.field("Name").fill("Quay")
    tab.field("Time zone").fill("Europe/Atlantis")
    tab.field("Cap on selling (kW)").fill("10")
    tab.field("Retail price (currency/kWh)").fill("0.3")
    tab.button("Open the market").click()
    expect(tab.field("Time zone")).to_be_focused()
    expect(tab.field("Time zone")).to_have_accessible_description(re.compile("IANA time zone"))
    tab.field("Time zone").fill("Europe/Lisbon")
    tab.button("Open the market").click()
    expect(tab.main).to_contain_text("No participants yet")

    tab.link("Rules").click()
    tab.field("Lowest voltage (pu)").fill("0.94")
    tab.field("Blocks close").select_option("All on the day before")
    tab.field("Network check").select_option("three_phase")
    tab.field("VAT (%)").fill("23")
    tab.main.get_by_text("Pricing, short delivery and more limits").click()
    tab.field("Least delivery (%)").fill("50")
    tab.button("Save the rules").click()
    expect(tab.page.get_by_text("The rules are saved.")).to_be_visible()
    market = operator.call("GET", "/v1" + re.search("/markets/[^/]+", tab.page.url)[0])
    assert (market["timezone"], market["network_check"]) == ("Europe/Lisbon", "three_phase")
    guards = ("min_price_per_kwh", "max_price_per_kwh", "default_max_load_kw", "default_max_generation_kw")
    assert [market[name] for name in guards] == ["0.000000", "0.900000", 24, 10]
    assert (market["day_ahead_gate"], market["vat_percent"], market["min_delivery_percent"]) == (
        "12:00",
        23,
        50,
    )
    expect(tab.main).to_contain_text(market["warnings"][0])
    operator.call("PATCH", f"/v1/markets/{market['id']}", {"day_ahead_gate": None})
    assert (market["limits"]["v_min_pu"], market["retail_price_per_kwh"]) == (0.94, "0.300000")
    assert operator.call("GET", f"/v1/networks/{market['network_id']}")["bus_count"] == 3


def test_dry_runs_are_compared_and_then_the_day_is_cleared(tab, operator):
    market = open_village(operator)
    tab.open(f"{market.address}/compare")
    tab.button("DC against AC").click()
    tab.expect_row(tab.rows("Results").first, "Blocks that break a limit", "1", "None")
    expect(tab.panel("Verdict")).to_contain_text("Only Run B keeps every block within its limits")
    runs = tab.series("Energy cleared")
    assert max(runs["Run A: DC check"]["y"]) == 80 > max(runs["Run B: AC check"]["y"])
    tab.button("Merit order against grid-aware").click()
    expect(tab.panel("Energy cleared")).to_contain_text("Run B: Grid-aware")
    tab.field("Lowest voltage (pu)").last.fill("0,9")
    tab.button("Compare").click()
    expect(tab.rows("Results").filter(has_text="Energy cleared")).to_contain_text("82.00")
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"phase": "a"})
    tab.button("Balanced against three phases").click()
    expect(tab.panel("Verdict")).to_contain_text(
        re.compile(r"Run B is the safer choice, and costs [\d.]+ kWh")
    )
    expect(tab.panel("Verdict")).to_contain_text("It does not check each phase.")
    tab.check_accessibility()
    assert market.rows("/blocks") == []

    tab.link("Day").click()
    expect(tab.main).to_contain_text("Orders are waiting")
    tab.button("Clear the day").click()
    expect(tab.dialog).to_contain_text("All 25 blocks have no baseline.")
    expect(tab.dialog).to_contain_text(re.compile("the balanced check cannot see.*The three-phase check can"))
    tab.check_accessibility()
    tab.button("Clear 25 blocks").click()
    expect(tab.dialog).to_contain_text("25 of 25 blocks cleared")
    expect(tab.dialog.get_by_role("progressbar")).to_have_js_property("position", 1)
    tab.button("Close").click()
    cleared_kwh = sum(block["cleared_kwh"] for block in market.rows("/blocks"))
    expect(tab.figure("Peer to peer")).to_have_text(f"{cleared_kwh:.1f} kWh")
    expect(tab.button("All cleared")).to_be_disabled()
