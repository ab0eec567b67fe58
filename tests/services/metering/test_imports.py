"""From an uploaded file to stored readings."""

import json
import time

import pytest
from sqlalchemy import func, select

from app.db.schema.meters import meter_import_parts
from app.services.metering.jobs import run_import
from tests.support.client import NOON, later, places
from tests.support.files import zipped

LAYOUT = {"time": ["At"], "stamps": "start", "unit": "kWh", "import": ["In"], "meter": "Meter"}
ASYNC = {"Prefer": "respond-async"}


def quarters(meter, kwh=0.25, first=0, count=8):
    return "".join(f"{meter},{later(NOON, minutes=15 * n)},{kwh}\n" for n in range(first, first + count))


def upload(market, rows, layout=LAYOUT, *, expect=None, headers=None, header="Meter,At,In\n", **form):
    if layout:
        form["layout"] = layout if isinstance(layout, str) else json.dumps(layout)
    files = {"file": ("june.csv", rows if isinstance(rows, bytes) else header + rows)}
    return market.call("POST", "/meter-imports", data=form, files=files, expect=expect, headers=headers)


def stored(market, name):
    rows = market.rows("/meter-readings", participant_id=market.id_of(name))
    return [(row["import_kwh"], row["export_kwh"]) for row in rows]


def change(market, name, **fields):
    market.call("PATCH", f"/participants/{market.id_of(name)}", fields)


def ended(market, queued):
    for _ in range(300):
        if (now := market.call("GET", f"/meter-imports/{queued['id']}"))["status"] in ("done", "failed"):
            return now
        time.sleep(0.05)
    raise AssertionError(now)


@pytest.fixture
def market(market):
    change(market, "sun", meter_ids=["A1"])
    return market


def test_an_import_is_settled_recorded_and_safe_to_repeat(market):
    market.call("PATCH", "", {"retail_price_per_kwh": "0.30", "feed_in_price_per_kwh": "0.05"})
    market.clear(hours=3)
    tried = upload(market, quarters("a1 ", count=9), dry_run="true")
    assert (tried["id"], tried["new"], stored(market, "sun")) == (None, 2, [])
    done = upload(market, quarters("a1 ", count=9))
    [meter] = done["meters"]
    assert (meter["participant"], meter["start"], meter["end"]) == ("sun", NOON, later(NOON, hours=2))
    assert (meter["import_kwh"], meter["export_kwh"]) == (2, None)
    assert "only in part" in done["warnings"][0]
    assert market.statements()["sun"]["total"] == "-0.600000"
    ledger = market.rows("/ledger")
    assert upload(market, quarters("A1"))["unchanged"] == 2
    assert market.rows("/ledger") == ledger
    assert market.call("GET", f"/meter-imports/{done['id']}") == done
    assert [row["new"] for row in market.rows("/meter-imports")] == [2, 0]
    [gap] = market.as_("sun").rows("/meter-gaps")
    assert (gap["kind"], gap["start"], gap["blocks"]) == ("missing", later(NOON, hours=2), 1)


def test_an_export_file_keeps_the_import(market):
    upload(market, quarters("A1"))
    layout = {"time": ["At"], "stamps": "start", "unit": "kW", "export": ["In"]}
    upload(market, quarters("", 3), layout, participant="sun")
    assert stored(market, "sun") == [(1, 3), (1, 3)]


def test_an_unknown_meter_is_named_and_may_be_skipped(market):
    rows = quarters("A1") + quarters("=B7")
    problem = upload(market, rows, expect=422)
    assert (problem["code"], "'=B7'" in problem["detail"], stored(market, "sun")) == (
        "unknown_meter",
        True,
        [],
    )
    assert upload(market, rows, dry_run="true")["unknown_meters"] == ["=B7"]
    assert upload(market, rows, skip_unknown_meters="true")["new"] == 2


def test_rows_go_to_the_occupant_of_their_time(market):
    change(market, "sun", active_until=later(NOON, hours=1))
    change(market, "pump", meter_ids=["A1"], active_from=later(NOON, hours=2))
    done = upload(market, quarters("A1", 1, count=4) + quarters("A1", 2, first=4))
    assert (stored(market, "sun"), stored(market, "pump")) == ([(4, 0)], [(8, 0)])
    assert "outside the participants' active spans" in done["warnings"][0]


def test_a_swapped_meter_and_a_second_meter_add_up(market):
    change(market, "sun", meter_ids=["old", "new"])
    change(market, "pump", meter_ids=["house", "heating"])
    upload(
        market,
        quarters("old", count=2) + quarters("new", 1, 2, 6) + quarters("house") + quarters("heating", 2),
    )
    assert (stored(market, "sun"), stored(market, "pump")) == ([(2.5, 0), (4, 0)], [(9, 0), (9, 0)])


def test_a_register_taken_for_intervals_is_implausible(market):
    change(market, "sun", max_load_kw=11)
    done = upload(market, quarters("A1", 5422))
    assert (done["implausible"], len(market.rows("/meter-gaps", kind="implausible"))) == (2, 1)


def test_a_layout_is_proposed_saved_and_used_by_name(market):
    header = "Meter id,Start,Consumption (kWh)\n"
    assert upload(market, quarters("A1"), None, header=header, expect=422)["code"] == "layout_needed"
    shown = upload(market, quarters("A1"), None, header=header, dry_run="true")
    assert (shown["headers"][0], shown["first_rows"][0]) == ("Meter id", ["A1", NOON, "0.25"])
    saved = market.call("PUT", "/meter-layouts/Netz Süd", shown["proposed_layout"])
    assert market.rows("/meter-layouts") == [saved]
    assert upload(market, quarters("A1"), "Netz Süd", header=header)["new"] == 2
    market.call("DELETE", "/meter-layouts/Netz Süd")
    assert places(upload(market, quarters("A1"), "Netz Süd", expect=422)) == [("body", "layout")]


def test_a_refusal_names_its_place_and_stores_nothing(market):
    no_meter = {name: value for name, value in LAYOUT.items() if name != "meter"}
    for rows, layout, form, place in [
        (quarters("A1") + quarters("A1", "lots", 8), LAYOUT, {}, ("file", "row", 10, "In")),
        (quarters("A1"), LAYOUT | {"unit": "kJ"}, {}, ("layout", "unit")),
        (quarters("A1"), "{nonsense", {}, ("layout",)),
        (quarters("A1"), no_meter, {}, ("participant_id",)),
        (quarters("A1"), LAYOUT, {"participant": "pump"}, ("participant_id",)),
        (quarters("A1", count=3), LAYOUT, {}, ("file",)),
        (b"", LAYOUT, {}, ("file",)),
    ]:
        assert places(upload(market, rows, layout, expect=422, **form)) == [("body", *place)]
    assert market.rows("/meter-readings") == market.rows("/meter-imports") == []


def test_a_queued_import_reports_its_end_and_runs_once(market, database):
    archive = zipped({"june.csv": "Meter,At,In\n" + quarters("A1")})
    done = ended(market, upload(market, archive, headers=ASYNC, expect=202))
    assert (done["status"], done["readings_done"], stored(market, "sun")) == ("done", 2, [(1, 0), (1, 0)])
    failed = ended(market, upload(market, quarters("A1", 9) + quarters("B7"), headers=ASYNC, expect=202))
    assert (failed["status"], failed["error_code"]) == ("failed", "unknown_meter")
    run_import(database, done["id"])
    assert (ended(market, done), stored(market, "sun")) == (done, [(1, 0), (1, 0)])
    with database.autocommit() as db:
        assert db.scalar(select(func.count()).where(meter_import_parts.c.import_id == failed["id"])) == 0


def test_a_retry_gets_the_first_reply(market):
    first, second = (upload(market, quarters("A1"), headers={"Idempotency-Key": market.id}) for _ in range(2))
    assert (first, len(market.rows("/meter-imports"))) == (second, 1)


def test_imports_are_the_operators_and_their_markets(operator, market):
    done = upload(market, quarters("A1"))
    upload(market.as_("sun"), quarters("A1"), expect=403)
    for path in ("/meter-imports", f"/meter-imports/{done['id']}", "/meter-layouts"):
        market.as_("sun").call("GET", path, expect=403)
    other = operator.open_market()
    other.call("GET", f"/meter-imports/{done['id']}", expect=404)
    market.call("GET", "/meter-gaps", headers=other.as_("sun").headers, expect=404)
