"""The operator's work, from a network file to statements."""

import csv
import io
import re

import pandapower
from playwright.sync_api import expect

from tests.console.village import DAY, NAME, SELLER, open_village


def feeder_json():
    """Three buses with no coordinates."""
    net = pandapower.create_empty_network()
    buses = [pandapower.create_bus(net, 0.4) for _ in range(3)]
    pandapower.create_ext_grid(net, buses[0])
    for bus in buses[1:]:
        pandapower.create_line(net, buses[0], bus, 0.1, "NAYY 4x50 SE")
    return pandapower.to_json(net)


def upload(tab, text):
    tab.choose_file("CSV file", "rows.csv", text)
    tab.button("Upload").click()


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

    tab.link("Open a market here").click()
    tab.expect_heading("Open a market")
    tab.field("Name").fill("Quay")
    tab.field("Time zone").fill("Europe/Atlantis")
    tab.field("Retail price (currency/kWh)").fill("0.3")
    tab.button("Open the market").click()
    expect(tab.field("Time zone")).to_be_focused()
    expect(tab.field("Time zone")).to_have_accessible_description(re.compile("IANA time zone"))
    tab.field("Time zone").fill("Europe/Lisbon")
    tab.button("Open the market").click()
    expect(tab.main).to_contain_text("No participants yet")

    tab.link("Rules").click()
    tab.field("Lowest voltage (pu)").fill("0.94")
    tab.button("Save the rules").click()
    expect(tab.page.get_by_text("The rules are saved.")).to_be_visible()
    market = operator.call("GET", "/v1" + re.search("/markets/[^/]+", tab.page.url)[0])
    assert (market["timezone"], market["network_check"]) == ("Europe/Lisbon", "ac")
    assert (market["limits"]["v_min_pu"], market["retail_price_per_kwh"]) == (0.94, "0.300000")
    assert operator.call("GET", f"/v1/networks/{market['network_id']}")["bus_count"] == 3


def test_uploads_show_faulty_rows_and_store_mended_files(tab, operator, market):
    tab.open(f"/markets/{market.id}/uploads")
    upload(tab, 'sep=;\nName;Bus\n"Two\nlines";12\n\nBäckerei;999\n')
    expect(tab.main.get_by_role("alert")).to_contain_text("rows.csv has 1 faulty row")
    tab.expect_row(tab.rows("Faults"), "4", "bus", re.compile("no bus 999"), "Bäckerei;999")

    upload(tab, "name,bus\n=Bäckerei,14\n")
    [keys] = csv.DictReader(io.StringIO(tab.download("Download as CSV")))
    me = operator.call("GET", "/v1/me", headers={"Authorization": f"Bearer {keys['api_key']}"})
    assert (me["participant"]["name"], keys["name"]) == ("=Bäckerei", "'=Bäckerei")

    tab.link("Baselines").click()
    expect(tab.panel("Upload baselines")).to_be_visible()
    tab.main.get_by_text("If the file can be read in two ways").click()
    tab.field("Date order").select_option("Day first")
    upload(tab, "bus,block_start,load_kwh,generation_kwh\n12,03/06/2030 12:00,1.5,0\n")
    expect(tab.main).to_contain_text("1 baseline storedOpen 3 Jun 2030")

    tab.link("Meter readings").click()
    expect(tab.panel("Upload meter readings")).to_be_visible()
    upload(tab, tab.download("Download a template") + "sun,2030-06-03 12:00,0,2.5\n")
    expect(tab.main).to_contain_text("1 reading stored")
    assert [row["export_kwh"] for row in market.rows("/meter-readings")] == [2.5]


def test_a_participant_is_added_changed_and_locked_out(tab, operator, market):
    tab.open(f"/markets/{market.id}/participants")
    tab.button("Add a participant").click()
    tab.field("Name").fill("Dairy")
    tab.field("Bus").fill("14")
    tab.button("Add").click()
    as_dairy = {"Authorization": f"Bearer {tab.dialog.locator('code').inner_text()}"}
    tab.button("Done").click()

    tab.button("Edit: Dairy").click()
    tab.field("Most it may buy (kW)").fill("11")
    tab.button("Save").click()
    expect(tab.dialog).to_be_hidden()
    assert operator.call("GET", "/v1/me", headers=as_dairy)["participant"]["max_load_kw"] == 11

    tab.button("Revoke key: Dairy").click()
    tab.button("Revoke the key").click()
    expect(tab.rows("Participants").filter(has_text="Dairy")).to_contain_text("Revoked")
    operator.call("GET", "/v1/me", headers=as_dairy, expect=401)


def test_dry_runs_are_compared_and_then_the_day_is_cleared(tab, operator):
    market = open_village(operator)
    tab.open(f"{market.address}/compare")
    tab.button("DC against AC").click()
    tab.expect_row(tab.rows("Results").first, "Blocks that break a limit", "1", "None")
    runs = tab.series("Energy cleared")
    assert max(runs["Run A: DC check"]["y"]) == 80 > max(runs["Run B: AC check"]["y"])
    tab.button("Merit order against grid-aware").click()
    expect(tab.panel("Energy cleared")).to_contain_text("Run B: Grid-aware")
    tab.field("Lowest voltage (pu)").last.fill("0,9")
    tab.button("Compare").click()
    expect(tab.rows("Results").filter(has_text="Energy cleared")).to_contain_text("82.00")
    assert market.rows("/blocks") == []

    tab.link("Day").click()
    expect(tab.main).to_contain_text("Orders are waiting")
    tab.button("Clear the day").click()
    tab.button("Clear 25 blocks").click()
    expect(tab.dialog).to_contain_text("25 of 25 blocks cleared")
    expect(tab.dialog.get_by_role("progressbar")).to_have_js_property("position", 1)
    tab.button("Close").click()
    cleared_kwh = sum(block["cleared_kwh"] for block in market.rows("/blocks"))
    expect(tab.figure("Peer to peer")).to_have_text(f"{cleared_kwh:.1f} kWh")
    expect(tab.button("All cleared")).to_be_disabled()


def test_statements_are_shown_and_downloaded_for_whole_market_days(tab, village):
    tab.open(f"{village.address}/statements?first={DAY}&last={DAY}")
    expect(tab.main).to_contain_text(NAME)
    seller = tab.rows("Statements").filter(has_text=SELLER).locator("td")
    expect(seller.nth(6)).to_have_text(village.statements(day=DAY)[SELLER]["payable"])
    expect(seller.last).to_have_text("25")
    exported = village.request("GET", "/statements", params={"day": DAY, "format": "csv"}).text
    assert tab.download("Statements CSV").splitlines() == exported.splitlines()

    tab.field("First day").fill("2030-10-28")
    tab.field("Last day").fill("2030-10-29")
    tab.button("Show").click()
    expect(seller.last).to_have_text("0")
