"""What waits for one market's lock, or for long work, keeps no other market waiting."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from sqlalchemy import exc, text

from app.db.database import Database, allow_long
from app.db.faults import fault_of
from app.db.locks import lock_market
from app.services.clearing.turns import Turns
from app.services.common.market import Market
from app.settings import Deadlines
from tests.support.client import NOON, later
from tests.support.servers import wait_for

WAITING = text("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted")


def close_a_gate_on_a_trade(market):
    market.pair(start=later(market.call("GET")["next_gate_block_start"], minutes=5))
    market.call("PATCH", body={"gate_closure_minutes": 45})


def test_a_market_whose_lock_is_held_keeps_no_other_waiting(operator, database):
    stuck, other = (operator.open_market(block_minutes=5, gate_closure_minutes=30) for _ in range(2))
    baseline = {"items": [{"bus": 12, "block_start": NOON, "load_kwh": 1, "generation_kwh": 0}]}
    with ThreadPoolExecutor(30) as threads, database.transaction() as holder:
        lock_market(holder, Market.load(holder, stuck.id).lock_key)
        with database.autocommit() as db:
            back = "next_block_to_queue = next_block_to_queue - interval '5 min'"
            db.execute(text(f"UPDATE markets SET {back} WHERE id = :id"), {"id": stuck.id})
        wait_for(lambda: holder.scalar(WAITING))  # its gate's job
        waiting = [threads.submit(stuck.call, "PUT", "/baselines", baseline) for _ in range(12)]
        waiting += [threads.submit(stuck.call, "PATCH", body={"name": "Stuck"}) for _ in range(12)]
        wait_for(lambda: holder.scalar(WAITING) >= 3, 10)

        other.read_meter("sun", 0, 1)
        other.call("PUT", "/baselines", baseline)
        assert other.clear()["status"] == "done"
        close_a_gate_on_a_trade(other)
        wait_for(lambda: other.rows("/trades"))
        assert not any(request.done() for request in waiting)
    assert all(request.result() for request in waiting)


@pytest.mark.parametrize(
    ("deadline", "statement", "cause"),
    [
        ("lock_seconds", "SELECT pg_advisory_xact_lock(7)", "lock_timeout"),
        ("statement_seconds", "SELECT pg_sleep(5)", "statement_timeout"),
        ("transaction_seconds", "SELECT pg_sleep(5)", "transaction_timeout"),
    ],
)
def test_each_wait_in_the_database_has_a_deadline(database, deadline, statement, cause):
    hasty = Database(database.url, deadlines=Deadlines(**{deadline: 0.2}))
    with database.transaction() as holder:
        holder.execute(text("SELECT pg_advisory_xact_lock(7)"))
        with pytest.raises(exc.OperationalError) as raised, hasty.transaction() as db:
            db.execute(text(statement))
    hasty.close()
    assert fault_of(raised.value).cause == cause


def test_a_long_transaction_has_a_deadline_of_its_own(database):
    hasty = Database(database.url, 1, deadlines=Deadlines(statement_seconds=0.2, transaction_seconds=0.3))
    with hasty.transaction() as db:
        allow_long(db)
        db.execute(text("SELECT pg_sleep(0.4)"))
    with hasty.transaction() as db:
        assert db.scalar(text("SHOW statement_timeout")) == "200ms"
    hasty.close()


def test_a_gate_gets_a_spare_solver_and_other_work_waits_its_turn():
    turns = Turns(1)

    def work(spares):
        with turns.turn(spares):
            return True

    with ThreadPoolExecutor() as threads, ExitStack() as long_work:
        long_work.enter_context(turns.turn())
        ordinary, gate = threads.submit(work, 0), threads.submit(work, 1)
        assert gate.result(30) and not ordinary.done()
    assert ordinary.result()
