from datetime import datetime

import pytest
from sqlalchemy import text

from app.services.common.market import Market
from app.services.common.ranges import Span
from app.services.common.scope import Caller, Scope
from app.services.settlement import coordination, gaps, sheets, writing
from app.services.settlement.writing import KEEP, Series, Tally
from tests.support.client import NOON, later, places


@pytest.fixture
def priced(operator):
    return operator.open_market(retail_price_per_kwh="0.30", feed_in_price_per_kwh="0.04")


def hour(number):
    return later(NOON, hours=number)


def put(market, *rows, expect=None):
    items = [{"participant": "pump", "block_start": NOON} | row for row in rows]
    return market.call("PUT", "/meter-readings", {"items": items}, expect=expect)


def series(market, name, hours, imported=KEEP, exported=KEEP, estimated=False):
    starts = [int(datetime.fromisoformat(hour(number)).timestamp()) for number in hours]
    return Series(
        market.id_of(name), starts, *([one] * len(starts) for one in (imported, exported, estimated))
    )


def scope_of(db, market):
    return Scope(Caller(), Market.load(db, market.id), datetime.fromisoformat(NOON))


def write(database, market, *given, **options):
    with database.transaction() as db:
        return writing.write_readings(db, scope_of(db, market), given, **options)


def gaps_of(database, market, name):
    with database.autocommit() as db:
        found = gaps.find(db, Market.load(db, market.id), Span(None, None), [market.id_of(name)])
    return [(gap["kind"], gap["start"].hour - 12, gap["blocks"]) for gap in found]


def test_a_direction_that_is_left_out_keeps_its_value(priced):
    priced.clear()
    assert put(priced, {"import_kwh": 3})["items"][0]["export_kwh"] == 0
    (row,) = put(priced, {"export_kwh": 1})["items"]
    assert (row["import_kwh"], row["export_kwh"], row["residual_amount"]) == (3, 1, "-0.600000")
    assert [e["energy_kwh"] for e in priced.rows("/ledger", participant_id=priced.id_of("pump"))] == [
        3,
        -3,
        2,
    ]
    assert places(put(priced, {}, expect=422)) == [("body", "items", 0, "import_kwh")]


def test_hours_in_a_market_of_quarters_are_warned_of_and_the_reverse_is_sent_to_imports(operator, market):
    quarters = operator.open_market(block_minutes=15)
    hourly = [{"block_start": hour(number), "import_kwh": 1} for number in (2, 0, 1, 3, 5)]
    (warning,) = put(quarters, *hourly)["warnings"]
    assert "'pump' are 60 minutes apart" in warning
    assert put(market, *hourly)["warnings"] == []
    refusal = put(market, {"block_start": later(NOON, minutes=15), "import_kwh": 1}, expect=422)
    assert "/meter-imports" in refusal["detail"]


def test_a_reading_over_twice_the_cap_is_implausible(operator):
    market = operator.open_market(block_minutes=15, default_max_generation_kw=4)
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"max_load_kw": 10})
    readings = [(5, 2), (5.000001, 0), (0, 2.000001)]
    qualities = [market.read_meter("pump", *reading)["quality"] for reading in readings]
    assert qualities == ["measured", "implausible", "implausible"]
    assert market.statements()["pump"]["implausible_readings"] == 1


def test_a_reading_is_estimated_until_both_directions_are_measured(database, market):
    write(database, market, series(market, "pump", [0], 5, 5, estimated=True))
    assert put(market, {"import_kwh": 1})["items"][0]["quality"] == "estimated"
    assert put(market, {"export_kwh": 1})["items"][0]["quality"] == "measured"


def test_a_write_over_several_sheets_counts_each_reading_once(database, priced, monkeypatch):
    monkeypatch.setattr(sheets, "_SHEET_READINGS", 4)
    priced.clear(hours=4)
    priced.read_meter("pump", 1, 0)
    priced.read_meter("pump", 2, 0, hour(3))
    given = series(priced, "pump", range(5), 10**6), series(priced, "sun", [1, 4], exported=10**6)
    for dry_run in (True, False):
        assert write(database, priced, *given, dry_run=dry_run)[priced.id_of("pump")] == Tally(3, 1, 1)
    ledger = priced.rows("/ledger")
    assert write(database, priced, *given)[priced.id_of("sun")] == Tally(unchanged=2)
    assert priced.rows("/ledger") == ledger
    pump = priced.statements()["pump"]
    assert (pump["total"], pump["unsettled_readings"], pump["missing_readings"]) == ("-1.200000", 1, 0)


def test_gaps_are_spans_within_the_active_span(database, priced):
    priced.clear(hours=8)
    span = {"active_from": hour(1), "active_until": hour(10)}
    priced.call("PATCH", f"/participants/{priced.id_of('pump')}", span)
    tallies = write(database, priced, series(priced, "pump", [0, 3, 4, 8, 9, 10], 1, estimated=True))
    assert tallies[priced.id_of("pump")] == Tally(new=4, inactive=2)
    expected = [
        ("missing", 1, 2),
        ("estimated", 3, 2),
        ("missing", 5, 3),
        ("estimated", 8, 2),
        ("unsettled", 8, 2),
    ]
    assert gaps_of(database, priced, "pump") == expected
    assert gaps_of(database, priced, "sun") == [("missing", 0, 8)]
    pump = priced.statements()["pump"]
    assert [pump[f"{kind}_readings"] for kind in ("missing", "estimated", "unsettled")] == [5, 4, 2]
    assert "'pump' is active only from" in put(priced, {"import_kwh": 1}, expect=409)["detail"]


@pytest.mark.parametrize(("commits", "total"), [(True, "-1.200000"), (False, "-0.300000")])
def test_a_clearing_does_not_wait_for_an_import_and_each_reading_settles_once(
    database, priced, commits, total
):
    priced.read_meter("pump", 1, 0)
    with database.transaction() as db, db.begin_nested() as attempt:
        scope = scope_of(db, priced)
        with coordination.settling(db, scope.market):
            writing.store(db, scope, [series(priced, "pump", [0, 1], 2 * 10**6)])
            priced.clear(hours=2)
        if not commits:
            attempt.rollback()
    if not commits:
        coordination.settle_deferred(database)
    assert priced.statements()["pump"]["total"] == total
    assert len(priced.rows("/ledger", account="grid")) == 1 + commits


def test_the_ledgers_mark_parts_earlier_entries_from_later_ones_and_holds_no_gate(database, priced):
    for number in range(2):
        priced.pair(start=hour(number))
    priced.clear()
    with database.transaction() as db, coordination.settling(db, market := Market.load(db, priced.id)):
        mark = coordination.ledger_mark(db, market)
        priced.clear(hour(1))
        found = db.scalars(text("SELECT id FROM ledger_entries WHERE market_id = :id"), {"id": priced.id})
        assert [entry_id < mark for entry_id in sorted(found)] == [True, True, False, False]
