"""From the ledger to final invoices."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from pypdf import PdfReader
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from tests.support.client import NOON, later

JUNE = {"start": "2030-06-01T00:00Z", "end": "2030-07-01T00:00Z"}
JULY = {"start": "2030-07-01T00:00Z", "end": "2030-08-01T00:00Z"}
PRICES = {"network_fee_per_kwh": 0.02, "retail_price_per_kwh": 0.30, "feed_in_price_per_kwh": 0.06}


def traded(operator, **rules):
    """`sun` sells `pump` 20 kWh at 0.125, and their meters show a little more."""
    market = operator.open_market({"sun": 12, "pump": 16}, **PRICES, vat_percent=20, **rules)
    market.pair(20)
    market.clear()
    market.read_meter("sun", 0, 25)
    market.read_meter("pump", 23.333, 0)
    return market


@pytest.fixture
def june(operator):
    return traded(operator)


def bill(market, period=JUNE, **options):
    run = market.call("POST", "/billing-runs", period, expect=201)
    market.call("POST", f"/billing-runs/{run['id']}/finalise", options or None)
    return {row["participant"]: row for row in market.rows("/invoices", billing_run_id=run["id"])}


def lines(invoice):
    return [
        (x["kind"], x["side"], x["energy_kwh"], x["amount"], x["vat_percent"], x["correction"])
        for x in invoice["lines"]
    ]


def pdf_text(market, invoice):
    reply = market.request("GET", f"/invoices/{invoice['id']}", headers={"Accept": "application/pdf"})
    assert reply.headers["content-type"] == "application/pdf"
    return " ".join(PdfReader(io.BytesIO(reply.content)).pages[0].extract_text().split())


def test_an_invoice_has_a_line_for_each_kind_with_its_own_vat(june):
    june.call("PATCH", f"/participants/{june.id_of('sun')}", {"vat_percent": 6})
    invoices = bill(june)
    assert lines(invoices["pump"]) == [
        ("energy", "buy", 20, "-2.50", 20, False),
        ("network_fee", "buy", 20, "-0.40", 20, False),
        ("residual", "buy", 3.333, "-1.00", 20, False),
    ]
    assert lines(invoices["sun"]) == [
        ("energy", "sell", 20, "2.50", 6, False),
        ("residual", "sell", 5, "0.30", 6, False),
    ]
    sums = {
        name: [row[key] for key in ("number", "net", "vat", "payable", "savings")]
        for name, row in invoices.items()
    }
    assert sums == {
        "sun": [1, "2.80", "0.17", "2.97", "1.30"],
        "pump": [2, "-3.90", "-0.78", "-4.68", "3.10"],
    }
    assert invoices["pump"]["net"] == june.statements()["pump"]["payable"]


def test_selling_at_a_negative_price_is_still_a_sale(operator):
    market = operator.open_market({"sun": 12, "pump": 16}, vat_percent=20, currency="JPY")
    market.pair(10, ask=-30, bid=-10)
    market.clear()
    invoices = bill(market, accept_gaps=True)
    assert lines(invoices["sun"]) == [("energy", "sell", 10, "-200", 0, False)]
    assert (lines(invoices["pump"]), invoices["pump"]["payable"]) == (
        [("energy", "buy", 10, "200", 20, False)],
        "240",
    )


def test_a_draft_is_the_operators_and_is_drawn_up_afresh_when_final(june):
    run = june.call("POST", "/billing-runs", JUNE)
    draft = june.rows("/invoices", participant_id=june.id_of("pump"))[0]
    assert (run["status"], run["gaps"], run["uncleared_blocks"], draft["number"]) == ("draft", [], 719, None)
    pump = june.as_("pump")
    assert pump.rows("/invoices") == []
    pump.call("GET", f"/invoices/{draft['id']}", expect=404)
    june.read_meter("pump", 30, 0)
    final = june.call("POST", f"/billing-runs/{run['id']}/finalise", {})
    assert final == june.call("POST", f"/billing-runs/{run['id']}/finalise")
    assert [(row["id"], row["net"]) for row in pump.rows("/invoices")] == [(draft["id"], "-5.90")]
    for path in ("", "/entries", "?format=pdf"):
        june.as_("sun").call("GET", f"/invoices/{draft['id']}{path}", expect=404)


def test_gaps_hold_a_run_up_until_they_are_filled_or_accepted(june):
    june.clear(later(NOON, hours=1))
    june.read_meter("sun", 0, 1, later(NOON, hours=1))
    run = june.call("POST", "/billing-runs", JUNE)
    assert [(gap["participant"], gap["kind"], gap["blocks"]) for gap in run["gaps"]] == [
        ("pump", "missing", 1)
    ]
    assert june.call("POST", f"/billing-runs/{run['id']}/finalise", expect=409)["code"] == "billing_gaps"
    june.call("DELETE", f"/billing-runs/{run['id']}")
    assert june.rows("/billing-runs") == june.rows("/invoices") == []
    assert {name: row["gap_blocks"] for name, row in bill(june, accept_gaps=True).items()} == {
        "sun": 0,
        "pump": 1,
    }


def test_a_late_correction_goes_on_the_next_invoice_at_the_old_rate(june):
    before = bill(june)
    june.call("PATCH", "", {"vat_percent": 10, "name": "Renamed"})
    june.read_meter("pump", 22.333, 0)
    july = bill(june, JULY)
    assert lines(july.pop("pump")) == [("residual", "buy", -1, "0.30", 20, True)] and not july
    assert bill(june, {"day": "2030-05-05"}) == {}
    everything = june.rows("/invoices")
    assert everything[:2] == list(before.values()) and [row["number"] for row in everything] == [1, 2, 3]
    billed = [entry["id"] for row in everything for entry in june.rows(f"/invoices/{row['id']}/entries")]
    assert sorted(billed) == sorted(
        entry["id"] for entry in june.rows("/ledger") if len(entry["account"]) > 4
    )


def test_an_implausible_correction_holds_the_next_run_up_once(june):
    june.call("PATCH", f"/participants/{june.id_of('pump')}", {"max_load_kw": 30})
    bill(june)
    june.read_meter("pump", 5422, 0)
    run = june.call("POST", "/billing-runs", JULY)
    assert [(gap["participant"], gap["kind"]) for gap in run["gaps"]] == [("pump", "implausible")]
    june.call("POST", f"/billing-runs/{run['id']}/finalise", expect=409)
    bill(june, JULY, accept_gaps=True)
    june.read_meter("sun", 0, 26)
    assert list(bill(june, {"day": "2030-08-01"})) == ["sun"]


def test_a_backdated_member_does_not_silently_undo_billed_sharing(june):
    members = [{"participant": "sun"}, {"participant": "pump"}]
    terms = {"name": "Roof", "rule": "pro_rata", "price_per_kwh": 0.1, "start": NOON, "members": members}
    path = f"/communities/{june.call('POST', '/communities', terms)['id']}"
    bill(june)
    june.call("POST", "/participants", {"name": "late", "bus": 12})
    june.call("PATCH", path, {"effective_from": NOON, "members": [*members, {"participant": "late"}]})
    run = june.call("POST", "/billing-runs", JULY)
    assert [(gap["participant"], gap["kind"]) for gap in run["gaps"]] == [("late", "missing")]
    assert [row["lines"] for row in bill(june, JULY, accept_gaps=True).values()] == [[], []]


def test_of_runs_that_overlap_only_one_becomes_final(june):
    drafts = [june.call("POST", "/billing-runs", period)["id"] for period in (JUNE, JUNE, {"day": NOON[:10]})]
    with ThreadPoolExecutor(3) as pool:
        replies = pool.map(lambda run: june.request("POST", f"/billing-runs/{run}/finalise"), drafts)
    assert sorted(reply.status_code for reply in replies) == [200, 409, 409]
    assert june.call("POST", "/billing-runs", JUNE, expect=409)["code"] == "billing_overlap"
    (final,) = june.rows("/billing-runs", status="final")
    assert june.call("DELETE", f"/billing-runs/{final['id']}", expect=409)["code"] == "billing_final"


def test_the_database_refuses_to_change_what_is_final(june, database):
    rival = june.call("POST", "/billing-runs", JUNE)["id"]
    invoice = bill(june)["pump"]
    ids = {"id": invoice["id"], "run": invoice["billing_run_id"], "rival": rival}
    for statement in (
        "UPDATE invoices SET payable = 0 WHERE id = :id",
        "UPDATE invoices SET billing_run_id = :rival WHERE id = :id",
        "UPDATE invoice_lines SET amount = 0 WHERE invoice_id = :id",
        "DELETE FROM invoice_lines WHERE invoice_id = :id",
        "UPDATE invoice_lines SET invoice_id = :id, position = position + 9 WHERE billing_run_id = :rival",
        "UPDATE billing_runs SET status = 'draft', finalised_at = NULL WHERE id = :run",
        "UPDATE billing_runs SET status = 'final', finalised_at = now() WHERE id = :rival",
        "TRUNCATE invoice_lines",
    ):
        with pytest.raises(IntegrityError, match="never"), database.transaction() as db:
            db.execute(text(statement), ids)


def test_the_accounts_get_every_line_as_csv(june):
    june.call("PATCH", f"/participants/{june.id_of('sun')}", {"name": "=1+1"})
    run_id = bill(june)["pump"]["billing_run_id"]
    rows = list(
        csv.DictReader(
            io.StringIO(june.request("GET", f"/billing-runs/{run_id}/lines?format=csv").text.lstrip("\ufeff"))
        )
    )
    run = june.call("GET", f"/billing-runs/{run_id}")
    assert sum(Decimal(row["amount"]) for row in rows) == Decimal(run["net"])
    assert [row["vat"] for row in rows] == ["0.00", "0.00", "-0.50", "-0.08", "-0.20"]
    assert {row["issued_at"] for row in rows} == {run["finalised_at"]}
    assert [row["number"] for row in rows] == ["1", "1", "2", "2", "2"] and not rows[0][
        "participant"
    ].startswith("=")


def test_the_document_says_who_pays_whom_and_prints_any_name_as_text(operator):
    market = traded(operator, name="Elm Street")
    name = 'Żółć Ελένη Иван 山田 김 #panic("x") *b* $1 <a>'
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"name": name})
    invoices = bill(market)
    bought, sold = pdf_text(market.as_("pump"), invoices[name]), pdf_text(market, invoices["sun"])
    assert name.replace(" ", "") in bought.replace(" ", "")
    market.read_meter("sun", 0.02, 0, later(NOON, days=30))
    market.clear(later(NOON, days=30))
    assert "0.02 0.3000 20 % 0.01" in pdf_text(market, bill(market, JULY, accept_gaps=True)["sun"])
    for words in (
        "Invoice 2",
        "June 2030",
        "You pay 4.68 EUR to Elm Street",
        "saved you 3.10 EUR",
        "Bought from neighbours 20.00 0.1250",
    ):
        assert words in bought
    assert "You receive 2.80 EUR from Elm Street" in sold
