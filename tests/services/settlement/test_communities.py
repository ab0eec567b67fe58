import csv
import io
import random
from datetime import datetime
from functools import partial

import pytest

from app.services.common.market import Market
from app.services.settlement import coordination
from tests.support.client import NOON, later, places

HOMES = {"roof": 12, "a": 16, "b": 18, "c": 15, "stranger": 17}
MEMBERS = [
    {"participant": name, "share_percent": percent, "priority": rank}
    for rank, (name, percent) in enumerate({"roof": 0, "a": 50, "b": 30, "c": 20}.items())
]
METERS = {"roof": (0, 10), "a": (1, 0), "b": (6, 0), "c": (5, 0)}
NEXT = later(NOON, hours=1)


@pytest.fixture
def street(operator):
    market = operator.open_market(HOMES, retail_price_per_kwh="0.30", feed_in_price_per_kwh="0.04")
    market.names = {row["id"]: name for name, row in market.members.items()}
    return market


def found(market, expect=None, **terms):
    body = {"name": "Ours", "rule": "fixed", "price_per_kwh": "0.10", "start": NOON, "members": MEMBERS}
    reply = market.call("POST", "/communities", body | terms, expect=expect)
    return reply if expect else f"/communities/{reply['id']}"


def read(market, *names, start=NOON):
    for name in names or METERS:
        market.read_meter(name, *METERS[name], start)


def shared(market, **params):
    rows = market.statements(**params)
    return [rows[name]["shared_in_kwh"] - rows[name]["shared_out_kwh"] for name in METERS]


def test_a_statement_worked_out_on_paper(street):
    found(street, network_fee_per_kwh="0.01")
    read(street)
    street.clear()
    rows = street.statements()
    # 3 of its 6 kWh at 0.10 + 0.01 and the rest at 0.30, where the retailer alone would have cost 1.80.
    b = {"shared_in_kwh": 3, "sharing_amount": "-0.300000", "network_fees": "-0.030000"}
    b |= {"residual_import_kwh": 3, "total": "-1.230000", "savings": "0.570000"}
    roof = {"shared_out_kwh": 6, "residual_export_kwh": 4, "total": "0.760000", "savings": "0.360000"}
    assert (rows["b"] | b, rows["roof"] | roof) == (rows["b"], rows["roof"])
    assert [(e["amount"], e["energy_kwh"]) for e in street.rows("/ledger", account="dso")] == [
        ("0.060000", -6)
    ]


def test_a_block_waits_for_its_last_reading_and_a_correction_shares_it_again(street):
    path = found(street, rule="priority")
    street.clear(hours=2)
    read(street, "roof", "a", "b")
    waiting = street.rows(f"{path}/blocks", status="waiting", limit=1)
    assert [[one["participant"] for one in row["waiting_for"]] for row in waiting] == [["c"], [*METERS]]
    assert shared(street) == [0, 0, 0, 0]
    read(street, "c")
    assert [row["shared_kwh"] for row in street.rows(f"{path}/blocks", status="shared")] == [10]
    first = street.rows("/ledger", kind="sharing")
    street.read_meter("c", 7, 0)
    assert street.rows("/ledger", kind="sharing") == first
    street.read_meter("a", 2, 0)
    assert shared(street) == [-10, 2, 6, 2]
    reversal = [entry for entry in street.rows("/ledger", kind="sharing") if entry["reverses"]]
    assert [(e["reverses"], -e["energy_kwh"]) for e in reversal] == [
        (e["transaction_id"], e["energy_kwh"]) for e in first
    ]


def test_accepted_gaps_share_among_those_present_and_a_late_reading_shares_again(street, database):
    path = found(street, rule="pro_rata")
    street.clear()
    read(street, "roof", "a", "b")
    with database.transaction() as db, coordination.settling(db, market := Market.load(db, street.id)):
        coordination.accept_gaps(db, market, datetime.fromisoformat(NOON), datetime.fromisoformat(NEXT))
    assert shared(street) == [-7, 1, 6, 0]
    assert [(row["status"], row["missing_readings"]) for row in street.rows(f"{path}/blocks")] == [
        ("shared", 1)
    ]
    read(street, "c")
    assert shared(street) == [-10, 0.833333, 5, 4.166667]


def test_a_member_that_joined_after_the_clearing_still_owes_the_reading_that_is_awaited(street):
    street.clear(hours=2)
    street.join({"newcomer": 12})
    found(street, start=NEXT, members=[{"participant": "newcomer", "share_percent": 1}])
    assert street.statements()["newcomer"]["missing_readings"] == 1


def test_terms_change_from_a_date(street):
    street.clear(hours=2)
    for start in (NOON, NEXT):
        read(street, start=start)
    path = found(street)
    earlier = street.rows("/ledger", end=NEXT)
    reply = street.call("PATCH", path, {"effective_from": NEXT, "rule": "rounds", "members": MEMBERS[:3]})
    assert [(terms["rule"], terms["member_count"]) for terms in reply["terms"]] == [
        ("fixed", 4),
        ("rounds", 3),
    ]
    assert (shared(street, start=NEXT), street.rows("/ledger", end=NEXT)) == ([-7, 1, 6, 0], earlier)
    reply = street.call("PATCH", path, {"effective_from": NOON, "price_per_kwh": "0.2", "name": "Renamed"})
    assert (street.statements()["roof"]["sharing_amount"], [reply]) == (
        "2.600000",
        street.rows("/communities"),
    )
    street.call("DELETE", path, expect=409)
    street.call("PATCH", path, {"end": NEXT})
    assert shared(street) == [-6, 1, 3, 2]
    street.call("PATCH", path, {"start": later(NOON, hours=5), "end": None})
    street.call("DELETE", path)
    assert (street.statements()["b"]["total"], street.rows("/communities")) == ("-3.600000", [])


def test_two_communities_share_apart_and_a_member_is_in_one_at_a_time(street):
    path = found(street, rule="pro_rata", members=MEMBERS[:2], end=NEXT)
    refusal = found(street, 409, members=MEMBERS[1:])
    assert "'a' is a member of 'Ours'" in refusal["detail"]
    assert places(refusal) == [("body", "members", 0, "participant_id")]
    found(street, rule="pro_rata", members=[{"participant": "stranger"}, *MEMBERS[2:]])
    found(street, members=MEMBERS[:1], start=NEXT)
    assert places(street.call("PATCH", path, {"end": None}, expect=409)) == [("body", "end")]
    street.clear()
    read(street)
    street.read_meter("stranger", 0, 2.2)
    assert shared(street) == [-1, 1, 1.2, 1]


def test_bad_terms_are_refused_with_the_member_named(street):
    for terms, place, words in [
        (
            {"members": [*MEMBERS, {"participant": "stranger", "share_percent": 0.5}]},
            (4, "share_percent"),
            "100.5 %, and pass 100 with 'stranger'",
        ),
        ({"members": [*MEMBERS, {"participant": "stranger"}]}, (4, "share_percent"), "for 'stranger'"),
        ({"members": [{"participant": "a"}], "rule": "priority"}, (0, "priority"), "for 'a'"),
        ({"members": MEMBERS[:1] * 2}, (1, "participant_id"), "'roof' is listed twice"),
    ]:
        refusal = found(street, 422, **terms)
        assert (places(refusal), words in refusal["detail"]) == ([("body", "members", *place)], True)
    assert places(found(street, 422, end=NOON)) == [("body", "end")]
    path = found(street, rule="pro_rata", members=[{"participant": "a"}])
    assert places(street.call("PATCH", path, {"rule": "fixed", "effective_from": NEXT}, expect=422)) == [
        ("body", "rule")
    ]
    assert len(street.rows("/communities")) == 1


def test_allocations_are_trades_cut_to_the_meters_and_then_what_was_shared(street):
    found(street, rule="priority")
    street.contract("roof", "stranger", 4, "0.1")
    street.clear(hours=2)
    for start in (NOON, NEXT):
        read(street, start=start)
    street.read_meter("stranger", 3, 0)
    rows = street.rows("/allocations", limit=2)
    assert {row["producer_id"] for row in rows} == {street.id_of("roof")}
    assert [(row["source"], row["consumer"], row["energy_kwh"], row["coefficient"]) for row in rows] == [
        ("trade", "stranger", 3, 0.3), ("sharing", "a", 1, 0.1), ("sharing", "b", 5, 0.5),
        ("sharing", "a", 1, 0.1), ("sharing", "b", 6, 0.6), ("sharing", "c", 3, 0.3),
    ]  # fmt: skip
    assert street.rows("/allocations", participant_id=street.id_of("b"), start=NEXT) == [rows[4]]
    exported = csv.DictReader(io.StringIO(street.request("GET", "/allocations?format=csv").text))
    assert [float(row["coefficient"]) for row in exported] == [row["coefficient"] for row in rows]


def test_the_comparison_gives_what_each_rule_would_settle_to_and_stores_nothing(street):
    path = found(street, start=NEXT, network_fee_per_kwh="0.01")
    read(street)
    rows = street.rows(f"{path}/comparison", day="2030-06-03")
    assert (len(rows), street.rows("/ledger")) == (20, [])
    street.clear()
    for rule in {row["rule"] for row in rows}:
        street.call("PATCH", path, {"start": NOON, "effective_from": NOON, "rule": rule})
        statements = street.statements()
        for row in (row for row in rows if row["rule"] == rule):
            statement = statements[row["participant"]]
            assert all(row[name] == statement[name] for name in row.keys() & statement.keys())
    street.call(
        "PATCH",
        path,
        {"effective_from": NOON, "rule": "pro_rata", "members": [{"participant": name} for name in METERS]},
    )
    of_b = street.rows(f"{path}/comparison", day="2030-06-03")[2]
    assert (of_b["rule"], of_b["assumed"], of_b["shared_in_kwh"]) == ("fixed", True, 2.5)


def test_a_member_sees_itself_and_the_totals_and_a_stranger_nothing(street):
    path = found(street)
    street.clear(hours=2)
    read(street)
    member, stranger = street.as_("b"), street.as_("stranger")
    views = [path, f"{path}/blocks", f"{path}/comparison?day=2030-06-03"]
    for view in [*views, "/communities", "/allocations", "/ledger"]:
        text = member.request("GET", view).raise_for_status().text
        assert [name for one, name in street.names.items() if one in text or f'"{name}"' in text] == ["b"]
    assert [row["shared_kwh"] for row in member.rows(f"{path}/blocks")] == [6, 0]
    own = [
        (row["energy_kwh"], row["coefficient"])
        for name in ("b", "roof")
        for row in street.as_(name).rows("/allocations")
    ]
    assert own == [(3, None), (6, 0.6)]
    assert [stranger.request("GET", view).status_code for view in views] == [404] * 3
    assert stranger.rows("/communities") == stranger.rows("/allocations") == []
    member.call("PATCH", path, {"name": "Mine"}, expect=403)


def test_any_order_of_readings_and_the_clearing_gives_the_same_statements(operator):
    results = []
    for seed in range(3):
        market = operator.open_market(HOMES, retail_price_per_kwh="0.30", feed_in_price_per_kwh="0.04")
        steps = [partial(read, market, name) for name in METERS]
        steps += [market.clear, partial(found, market, rule="rounds", network_fee_per_kwh="0.013")]
        random.Random(seed).shuffle(steps)
        market.read_meter("b", seed, 0)  # a mistake, which one of the steps corrects
        for step in steps:
            step()
        results.append({name: row | {"participant_id": None} for name, row in market.statements().items()})
    assert results[0] == results[1] == results[2]
    assert results[0]["b"]["shared_in_kwh"] == 5.4


def test_the_ledger_grows_with_the_members_and_not_with_their_pairs(operator):
    homes = {f"home {number}": 12 for number in range(20)}
    market = operator.open_market(homes, retail_price_per_kwh="0.30", feed_in_price_per_kwh="0.04")
    found(market, rule="pro_rata", members=[{"participant": name} for name in homes])
    market.clear()
    for number, name in enumerate(homes):
        market.read_meter(name, *((3, 0) if number % 2 else (0, 2)))
    assert (len(market.rows("/allocations")), len(market.rows("/ledger", kind="sharing"))) == (100, 20)
    assert len(market.rows("/ledger")) <= 7 * len(homes)


def test_a_member_compares_no_readings_from_before_the_community(street):
    path = found(street, start=NEXT)
    read(street)
    shared = [
        {row["community_shared_kwh"] for row in caller.rows(f"{path}/comparison", day="2030-06-03")}
        for caller in (street, street.as_("b"))
    ]
    assert shared == [{6, 10}, {0}]


def test_a_member_that_moved_out_sees_no_later_totals(street):
    path = found(street)
    street.clear(hours=2)
    read(street)
    street.call("PATCH", f"/participants/{street.id_of('b')}", {"active_until": NOON})
    member = street.as_("b")
    assert street.rows(f"{path}/blocks")[0]["shared_kwh"] == 3
    assert member.rows(f"{path}/blocks") == member.rows(f"{path}/comparison", day="2030-06-03") == []
