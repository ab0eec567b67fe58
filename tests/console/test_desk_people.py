"""Participants, uploads, staff and the audit trail."""

import csv
import io
import re

import openpyxl
from playwright.sync_api import expect

from tests.console.lane import hire

UPLOAD = "CSV file or workbook"


def upload(tab, text):
    tab.choose_file(UPLOAD, "rows.csv", text)
    tab.button("Upload").click()


def upload_workbook(tab, *rows):
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    workbook.save(saved)
    tab.field(UPLOAD).set_input_files({"name": "rows.xlsx", "mimeType": "", "buffer": saved.getvalue()})
    tab.button("Upload").click()


def holding(key):
    return {"Authorization": f"Bearer {key}"}


def test_uploads_show_faulty_rows_and_store_corrected_files(tab, operator, market):
    tab.open(f"/markets/{market.id}/uploads")
    upload(tab, 'sep=;\nName;Bus\n"Two\nlines";12\n\nBäckerei;999\n')
    expect(tab.main.get_by_role("alert")).to_contain_text("rows.csv has 1 faulty row")
    tab.expect_row(tab.rows("Faults"), "4", "bus", re.compile("no bus 999"), "Bäckerei;999")

    upload(tab, "name,bus\n=Bäckerei,14\n")
    [keys] = csv.DictReader(io.StringIO(tab.download("Download as CSV")))
    me = operator.call("GET", "/v1/me", headers=holding(keys["api_key"]))
    assert (me["participant"]["name"], keys["name"]) == ("=Bäckerei", "'=Bäckerei")

    tab.link("Baselines").click()
    expect(tab.panel("Upload baselines")).to_be_visible()
    tab.main.get_by_text("How to read the file").click()
    tab.field("Date order").select_option("Day first")
    upload(tab, "bus,block_start,load_kwh,generation_kwh\n12,03/06/2030 12:00,1.5,0\n")
    expect(tab.main).to_contain_text("1 baseline storedOpen 3 Jun 2030")

    tab.link("Standing orders").click()
    expect(tab.panel("Upload standing orders")).to_be_visible()
    header = tab.download("Download a template").strip().split(",")
    upload_workbook(tab, header, ["nobody", "sell", 0.1])
    tab.expect_row(tab.rows("Faults"), "2", "participant", re.compile("nobody"))
    upload_workbook(tab, header, ["sun", "sell", 0.1])
    expect(tab.main).to_contain_text("1 standing order stored")


def test_a_participant_moves_in_is_invited_and_locked_out(tab, operator):
    market = operator.open_market(timezone="Europe/Vienna")
    tab.open(f"/markets/{market.id}/participants", hire(operator, "operator", "Ines Costa"))
    tab.button("Add a participant").click()
    for label, text in {
        "Name": "Dairy",
        "Bus": "14",
        "Meter ids": "AT1; AT2",
        "First day": "2020-06-01",
    }.items():
        tab.field(label).fill(text)
    tab.field("Connected to").select_option("Phase B")
    tab.check_accessibility()
    tab.button("Add").click()
    as_dairy = holding(tab.dialog.locator("code").inner_text())
    tab.button("Done").click()

    tab.button("Edit: Dairy").click()
    tab.field("Most it may buy (kW)").fill("11")
    tab.field("Last day").fill("2099-12-31")
    tab.button("Save").click()
    expect(tab.dialog).to_be_hidden()
    dairy = operator.call("GET", "/v1/me", headers=as_dairy)["participant"]
    assert (dairy["max_load_kw"], dairy["phase"], dairy["meter_ids"]) == (11, "b", ["AT1", "AT2"])
    assert (dairy["active_from"], dairy["active_until"]) == ("2020-05-31T22:00:00Z", "2099-12-31T23:00:00Z")

    tab.button("Invite: Dairy").click()
    expect(tab.dialog.get_by_role("img")).to_be_visible()
    token = tab.dialog.locator("code").inner_text().rpartition("/")[2]
    tab.check_accessibility()
    tab.button("Done").click()
    phone = holding(operator.call("POST", "/v1/sessions", {"token": token, "name": "Phone"})["api_key"])

    tab.link("Dairy").click()
    tab.button("Sign out: Phone").click()
    tab.dialog.get_by_role("button", name="Sign out").click()
    expect(tab.panel("Devices")).to_contain_text("No device is signed in")
    tab.button("Revoke key").click()
    tab.button("Revoke the key").click()
    expect(tab.panel("Access")).to_contain_text("Revoked")
    for key in (as_dairy, phone):
        operator.call("GET", "/v1/me", headers=key, expect=401)

    tab.link("History").click()
    trail = tab.rows("Audit trail")
    expect(trail.first).to_contain_text("Ines CostaRevoked the key of the participant Dairy")
    expect(trail.filter(has_text="Changed")).to_contain_text("Most it may buy: from none to 11 kW.")
    assert not re.search(r"\w_\w|[0-9a-f]{8}-", tab.main.inner_text())


def test_a_viewer_is_hired_and_offered_nothing_that_it_may_not_do(tab, operator):
    market = operator.open_market(name="Only this one")
    run = market.call("POST", "/billing-runs", {"day": "2030-06-03"})
    terms = {"name": "Ours", "rule": "pro_rata", "price_per_kwh": "0.1", "members": [{"participant": "sun"}]}
    community = market.call("POST", "/communities", terms)
    market.call("PUT", "/tariffs", {"items": [{"start": "2020-01-01T00:00Z", "retail_price_per_kwh": "0.3"}]})
    market.call("PUT", "/meter-layouts/ours", {"time": "Time", "import": "kWh"})
    tab.open("/staff")
    tab.button("Add a member of staff").click()
    tab.field("Name").fill("Vera Viewer")
    tab.field("All markets, also future ones").uncheck()
    tab.field("Only this one").check()
    tab.check_accessibility()
    tab.button("Add").click()
    key = tab.dialog.locator("code").inner_text()
    tab.button("Done").click()
    expect(tab.rows("Staff").filter(has_text="Vera Viewer")).to_contain_text("ViewerOnly this one")

    tab.button("Sign out").click()
    tab.enter_key(key)
    expect(tab.link("Audit trail")).to_be_visible()
    expect(tab.link("Staff").or_(tab.link("Uploads"))).to_have_count(0)
    shown = {
        "meters": "No meter file",
        "meters/layouts": "1 layout",
        "tariffs": "Everybody",
        "billing": "1 billing run",
        f"billing/{run['id']}": "No invoices",
        "participants": "3 participants",
        f"participants/{market.id_of('sun')}": "Key for apps",
        "communities": "1 community",
        f"communities/{community['id']}": "Nothing was shared",
    }
    offered = set()
    for page, text in shown.items():
        tab.page.goto(f"{tab.url}#/markets/{market.id}/{page}")
        expect(tab.main).to_contain_text(text)
        offered.update(tab.main.locator(".button").all_inner_texts())
    assert offered <= {"Show", "‹ Earlier", "Later ›", "Download CSV", "Allocations CSV", "History"}
