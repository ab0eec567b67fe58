"""The day-ahead gate, and the order in which closed blocks are queued."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import text, update

from app.db.schema.markets import markets
from app.services.clearing import gates
from app.services.common.market import Market
from tests.support.client import later
from tests.support.servers import wait_for

at = datetime.fromisoformat
JOBS = text("""
    SELECT start, blocks_total, queue_name, priority
    FROM clearings JOIN procrastinate_jobs ON args ->> 'clearing_id' = CAST(clearings.id AS text)
    WHERE market_id = :id ORDER BY start
""")


@pytest.fixture
def unseen(database):
    """A transaction that is rolled back, in which the time can be any and no worker takes a job."""
    with database.transaction() as db:
        yield db
        db.rollback()


def set_mark(db, market, mark):
    db.execute(update(markets).where(markets.c.id == market.id).values(next_block_to_queue=mark))


def queued_by(db, market, now):
    gates.queue_up_to(db, Market.load(db, market.id), now)
    return db.execute(JOBS, {"id": market.id}).all()


def hours_from_now(hours):
    """A zone in which it is now early afternoon, and its clock time so many hours on."""
    zone = ZoneInfo(f"Etc/GMT{datetime.now(UTC).hour - 12:+d}")
    return zone.key, f"{datetime.now(zone) + timedelta(hours=hours):%H:%M}"


@pytest.mark.parametrize(
    ("zone", "clock", "minutes", "midnight", "gate", "blocks"),
    [
        ("Europe/Berlin", "12:00", 15, "2030-06-03T00:00+02:00", "2030-06-02T10:00Z", 96),
        ("Europe/Berlin", "12:00", 15, "2030-03-31T00:00+01:00", "2030-03-30T11:00Z", 92),
        ("Europe/Berlin", "12:00", 15, "2030-10-27T00:00+02:00", "2030-10-26T10:00Z", 100),
        ("Europe/Berlin", "12:00", 5, "2030-10-27T00:00+02:00", "2030-10-26T10:00Z", 300),
        ("Europe/Berlin", "02:30", 15, "2030-04-01T00:00+02:00", "2030-03-31T03:30+02:00", 96),  # skipped
        ("Europe/Berlin", "02:30", 15, "2030-10-28T00:00+01:00", "2030-10-27T02:30+02:00", 96),  # repeated
        ("Europe/Berlin", "00:00", 15, "2030-10-28T00:00+01:00", "2030-10-27T00:00+02:00", 96),
        (
            "America/Havana",
            "23:59",
            15,
            "2030-03-10T01:00-04:00",
            "2030-03-09T23:59-05:00",
            92,
        ),  # no midnight
    ],
)
def test_tomorrow_is_queued_once_as_one_clearing_at_its_gate(
    operator, unseen, zone, clock, minutes, midnight, gate, blocks
):
    market = operator.open_market({"sun": 12}, timezone=zone, block_minutes=minutes, day_ahead_gate=clock)
    set_mark(unseen, market, at(midnight))
    assert queued_by(unseen, market, at(gate) - timedelta(microseconds=1)) == []
    for since in (0, 1, 60, 22 * 60):
        assert queued_by(unseen, market, at(gate) + timedelta(minutes=since)) == [
            (at(midnight), blocks, "day_ahead", 2)
        ]


def test_after_downtime_the_days_to_come_go_before_those_that_are_over(operator, unseen):
    market = operator.open_market(timezone="Europe/Berlin", block_minutes=15, day_ahead_gate="12:00")
    set_mark(unseen, market, at("2030-03-30T00:00+01:00"))
    jobs = [job[1:] for job in queued_by(unseen, market, at("2030-04-01T12:30+02:00"))]
    assert jobs == [(96, "default", 1), (92, "default", 0), (96, "day_ahead", 2), (96, "day_ahead", 2)]


def test_after_downtime_a_rolling_gate_that_is_due_goes_first(operator, unseen):
    market = operator.open_market(block_minutes=15, gate_closure_minutes=30)
    set_mark(unseen, market, at("2030-06-01T00:00Z"))
    jobs = [job[1:] for job in queued_by(unseen, market, at("2030-06-05T00:20Z"))]
    assert jobs == [(288, "default", 1), (96, "default", 0), (4, "gates", 2)]


def test_thousands_of_scattered_blocks_take_no_gates_slot_and_no_other_markets_turn(market, unseen):
    past = [later("2020-01-01T00:00:00Z", hours=2 * number) for number in range(2000)]
    market.call(
        "POST", "/orders/batch", {"items": [market.order_body("sun", "sell", 1, "0.1", s) for s in past]}
    )
    unseen.execute(update(markets).where(markets.c.id == market.id).values(gate_closure_minutes=15))
    gates.follow_change(unseen, Market.load(unseen, market.id))
    jobs = unseen.execute(JOBS, {"id": market.id}).all()
    assert [job[2:] for job in jobs] == [("default", 1 - rank) for rank in range(2000)]


def test_the_gate_closes_and_clears_tomorrow_by_the_databases_clock(operator):
    zone, clock = hours_from_now(2)
    market = operator.open_market(timezone=zone, day_ahead_gate=clock)
    tomorrow = market.call("GET")["next_gate_block_start"]
    for hours in (0, 23, 24):
        market.pair(start=later(tomorrow, hours=hours))
    market.order("oven", "buy", 1, "0.1", later(tomorrow, hours=-1), expect=409)

    moved = market.call("PATCH", body={"day_ahead_gate": hours_from_now(-2)[1]})

    assert moved["next_gate_block_start"] == later(tomorrow, hours=24)
    market.order("oven", "buy", 1, "0.1", tomorrow, expect=409)
    [clearing] = wait_for(lambda: market.rows("/clearings", status="done"))
    assert (clearing["trigger"], clearing["start"], clearing["blocks_done"]) == ("gate", tomorrow, 24)
    assert [trade["block_start"] for trade in market.rows("/trades")] == [tomorrow, later(tomorrow, hours=23)]


def test_a_change_between_the_kinds_of_gate_loses_no_block_and_names_no_cleared_one(operator):
    zone, clock = hours_from_now(-2)
    market = operator.open_market(timezone=zone, gate_closure_minutes=60)
    soon = later(market.call("GET")["next_gate_block_start"], hours=1)
    market.pair(start=soon)
    market.pair(start=later(soon, hours=24))

    day_ahead = market.call("PATCH", body={"gate_closure_minutes": None, "day_ahead_gate": clock})
    wait_for(lambda: len(market.rows("/clearings", status="done")) >= 2)
    today, tomorrow = market.rows("/clearings")[-2:]
    assert (today["end"], tomorrow["end"]) == (tomorrow["start"], day_ahead["next_gate_block_start"])
    assert len(market.rows("/trades")) == 2

    rolling = market.call("PATCH", body={"gate_closure_minutes": 60, "day_ahead_gate": None})
    assert rolling["next_gate_block_start"] == market.call("GET")["next_gate_block_start"] == tomorrow["end"]
    assert rolling["next_gate_at"] == later(tomorrow["end"], hours=-1)
