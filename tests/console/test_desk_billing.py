"""The settlement desk's month, from a meter file to final invoices."""

import csv
import io
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.console.lane import DAY, FLAT, ROOF, SHOP, hire, meter_file, open_lane


def preview(tab, text):
    tab.choose_file("Meter file", "june.csv", text)
    tab.button("Preview").click()


def import_with_a_corrected_layout(tab, lane):
    preview(tab, meter_file({"AT001": (0, 3), "AT002": (2.5, 0), "AT999": (1, 0)}))
    tab.expect_row(tab.rows("First rows").first, "AT001", DAY, "11:30", "0", "3")
    expect(tab.field("Column Consumption (kW)")).to_have_value("import")
    tab.field("Column Channel B").select_option("Fed into the grid")
    tab.field("Each time marks").select_option("The end of its interval")
    tab.field("Unit").select_option("Wh")
    tab.button("Check the readings").click()
    expect(tab.main.get_by_role("alert")).to_contain_text("kW")
    tab.field("Unit").select_option("kW")
    tab.button("Check the readings").click()
    meters = tab.rows("Meters in the file")
    tab.expect_row(meters.first, "AT001", ROOF, "3 Jun 2030, 11:00 to 13:00", "0.00", "6.00", "0", "0")
    expect(meters.last).to_contain_text("Unknown meter")
    assert not re.search(r"`|\w_\w", tab.main.inner_text())
    tab.check_accessibility()

    tab.field("Save this layout as").fill("Netz Süd")
    tab.button("Import 4 readings").click()
    expect(tab.field("Skip 1 unknown meter")).to_be_focused()
    assert lane.rows("/meter-readings") == []
    tab.field("Skip 1 unknown meter").check()
    tab.button("Import 4 readings").click()
    expect(tab.main).to_contain_text("4 readings are stored")


def test_a_meter_file_becomes_final_invoices(tab, operator):
    lane = open_lane(operator)
    tab.open(f"{lane.address}/meters", hire(operator, "operator"))
    import_with_a_corrected_layout(tab, lane)

    tab.link("Go to billing").click()
    tab.button("Draft invoices").click()
    tab.button("Make the draft").click()
    tab.expect_heading("Invoices for June 2030")
    tab.expect_row(
        tab.rows("Gaps"), SHOP, "Not due yet", "3 Jun 2030, 11:00 to 13:00", "2", "Import its readings"
    )
    tab.button("Finalise").click()
    expect(tab.dialog).to_contain_text("This cannot be undone")
    tab.button("Issue the invoices").click()
    expect(tab.field("Bill despite 1 gap in the readings of 1 participant")).to_be_focused()
    tab.check_accessibility()
    tab.button("Cancel").click()

    tab.link("Import its readings").click()
    tab.field("Layout").select_option("Netz Süd")
    # The blank lines make it large enough to be queued.
    preview(tab, meter_file({"AT003": (1, 0)}) + ("\n" + " " * 999) * 600)
    tab.button("Import 2 readings").click()
    tab.link("Go to billing").click()
    tab.link("June 2030").click()
    tab.button("Finalise").click()
    expect(tab.dialog).to_contain_text("This cannot be undone")
    expect(tab.dialog.get_by_role("checkbox")).to_have_count(0)
    tab.button("Issue the invoices").click()
    expect(tab.main).to_contain_text("These invoices are issued")

    # The flat buys 4 kWh at 0.15 and 1 kWh at 0.30, with VAT. The roof sells 4 at 0.15 and 2 at 0.06.
    invoices = {row["participant"]: row for row in lane.rows("/invoices", status="final")}
    assert {name: row["payable"] for name, row in invoices.items()} == {
        ROOF: "0.72",
        FLAT: "-1.08",
        SHOP: "-0.72",
    }
    expect(tab.figure("Participants pay")).to_have_text("1.80 EUR")
    expect(tab.figure("Participants receive")).to_have_text("0.72 EUR")
    assert len(list(csv.DictReader(io.StringIO(tab.download("CSV for the accounts"))))) == 5
    tab.link(f"Invoice {invoices[FLAT]['number']}").click()
    tab.expect_row(tab.rows("Lines").first, "Bought from neighbours", "June 2030", "4.00", "20", "0.60")
    with tab.page.expect_download() as started:
        tab.button("Download the PDF").click()
    assert Path(started.value.path()).read_bytes().startswith(b"%PDF")
    tab.check_accessibility()


def test_a_community_and_a_tariff_reach_the_statements(tab, operator):
    lane = open_lane(operator)
    for hour in ("09", "10"):
        lane.read_meter(ROOF, 0, 6, f"{DAY}T{hour}:00Z")
        lane.read_meter(FLAT, 5, 0, f"{DAY}T{hour}:00Z")
    lane.read_meter(SHOP, 1, 0, f"{DAY}T09:00Z")
    tab.open(f"{lane.address}/new-community")
    tab.field("Name").fill("Our roof")
    tab.field("First day").fill("2030-06-01")
    tab.field("Price (EUR/kWh)").fill("0,12")
    tab.field("Rule").select_option("Fixed shares")
    tab.button("Choose all").click()
    tab.field(f"Share of {FLAT}").fill("50")
    tab.field(f"Share of {SHOP}").fill("50")
    tab.button("Found the community").click()
    expect(tab.main.get_by_role("alert")).to_contain_text(f"Give {ROOF} a share")
    tab.check_accessibility()
    tab.field(f"Share of {ROOF}").fill("0")
    tab.button("Found the community").click()
    expect(tab.figure("Energy shared")).to_have_text("3.00 kWh")
    tab.expect_row(tab.rows("Awaited members"), SHOP, "3 Jun 2030, 12:00", "3 Jun 2030, 12:00", "1")
    expect(tab.panel("The rules compared")).to_contain_text("between 5.00 and 7.00 kWh")
    tab.check_accessibility()

    tab.link("Change").click()
    tab.field("Changes apply from").fill("2030-07-01")
    tab.field("Rule").select_option("By use")
    tab.button("Save the changes").click()
    tab.expect_row(tab.rows("Terms").first, "June 2030", "Fixed shares", "0.1200", "0.0000", "3")
    expect(tab.rows("Terms").last).to_contain_text("From 1 Jul 2030By use")

    tab.link("Tariffs").click()
    tab.button("Set a tariff").click()
    tab.field("For").select_option(FLAT)
    tab.field("Retail price (EUR/kWh)").fill("0.20")
    tab.button("Set the tariff").click()
    tab.expect_row(tab.rows("Tariffs"), FLAT, "From 1 Jun 2030", "0.2000", "–", "–", "Remove")

    tab.link("Statements").click()
    expect(tab.main).to_contain_text("1 reading is missing")
    flat = tab.rows("Statements").filter(has_text=FLAT)
    tab.expect_row(flat, FLAT, "−0.60", "−0.24", "0.00", "−0.80", "−1.64", "0.36", "0", "0")
    june = {"start": "2030-06-01T00:00", "end": "2030-07-01T00:00", "format": "csv"}
    exported = lane.request("GET", "/statements", params=june).text
    assert tab.download("Statements CSV").splitlines() == exported.splitlines()
    tab.field("First day").fill("2030-06-04")
    tab.button("Show").click()
    expect(tab.main).not_to_contain_text("is missing")
