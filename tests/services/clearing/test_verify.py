"""`gridclear verify`, on the database of the running service."""

import pytest
from sqlalchemy import update
from typer.testing import CliRunner

from app.cli import cli
from app.commands.errors import CommandError
from app.db.schema.results import trades
from tests.support.client import NOON, later


@pytest.fixture
def verify(service):
    def run(*arguments):
        environment = {"DATABASE_URL": service.database_url}
        return CliRunner().invoke(cli, ["verify", *arguments], env=environment, catch_exceptions=False)

    return run


def test_a_secure_schedule_holds_under_the_rules_and_inputs_of_its_time(operator, verify):
    market = operator.open_market(default_baseline="network", block_minutes=15)
    baseline = {"bus": 16, "block_start": NOON, "load_kwh": 1, "generation_kwh": 0.2, "reactive_kvarh": 0.5}
    market.call("PUT", "/baselines", {"items": [baseline]})
    market.pair(kwh=50)
    market.order("oven", "buy", 0.5, "0.3", unfilled="grid")
    market.contract("sun", "oven", 1, "0.1", seller_unfilled="grid")
    block = market.clear()["blocks"][0]
    assert block["cleared_kwh"] < block["matched_kwh"]
    market.call("PATCH", "", {"limits": {"v_min_pu": 0.99}, "network_id": operator.network("village_1")})
    market.call("PATCH", f"/participants/{market.id_of('pump')}", {"bus": 3})

    outcome = verify(market.id, "--start", NOON, "--end", later(NOON, minutes=30))
    assert outcome.exit_code == 0, outcome.output
    assert f"{NOON}  holds  ac  {block['grid']['v_min_pu']:.4f}–" in outcome.output
    assert outcome.output.endswith("2 of 2 schedules hold.\n")


def test_a_schedule_from_the_dc_check_alone_can_fail(operator, verify):
    market = operator.open_market(network_check="dc", name="Only DC")
    market.pair(kwh=200)
    market.clear()
    outcome = verify("Only DC", "--day", "2030-06-03")
    assert outcome.exit_code == 1
    assert "FAILS  dc" in outcome.output and "bus 16 is at 0.8" in outcome.output


def test_a_trade_that_was_changed_afterwards_is_found(market, database, verify):
    market.pair(kwh=200)
    market.clear()
    with database.transaction() as db:
        db.execute(update(trades).where(trades.c.market_id == market.id).values(cleared_kwh=200))
    outcome = verify(market.id)
    assert outcome.exit_code == 1 and "the block reports v_min_pu" in outcome.output


def test_mistakes_are_named(market, verify):
    for arguments, cause in [
        (["nowhere"], "No market has the id or name"),
        ([market.id], "no cleared block"),
        ([market.id, "--day", "June"], "--day"),
        ([market.id, "--start", "2030-06-03T12:07:00Z"], "start"),
    ]:
        with pytest.raises(CommandError, match=cause):
            verify(*arguments)


@pytest.mark.parametrize(("check", "exit_code"), [("ac", 0), ("dc", 1)])
def test_with_no_ac_solution_only_an_empty_schedule_holds(operator, verify, check, exit_code):
    market = operator.open_market(network_check=check)
    baseline = {"bus": 42, "block_start": NOON, "load_kwh": 5000, "generation_kwh": 0}
    market.call("PUT", "/baselines", {"items": [baseline]})
    market.pair()
    market.clear()
    outcome = verify(market.id)
    assert (outcome.exit_code, "no AC solution" in outcome.output) == (exit_code, True)
