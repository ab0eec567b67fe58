"""What a release stored opens whole, and works."""

from contextlib import contextmanager
from decimal import Decimal

import psycopg
import pytest
from typer.testing import CliRunner

from app.cli import cli
from tests.releases.replies import changes, changes_in_reply, read
from tests.support.client import Client, Market
from tests.support.servers import create_database, service_in_thread, wait_for

# As if the backup had just been taken. Otherwise its retries expire, and its gate has years to catch up on.
_SKIP_THE_DOWNTIME = """
    UPDATE idempotent_replies SET created_at = now();
    UPDATE markets SET next_block_to_queue = date_trunc('hour', now(), 'UTC')
    WHERE next_block_to_queue IS NOT NULL
"""


def gridclear(database_url, *arguments):
    result = CliRunner().invoke(cli, arguments, env={"DATABASE_URL": database_url}, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@contextmanager
def restored(postgres, release, **settings):
    url = create_database(postgres)
    gridclear(url, "restore", str(release.backup))
    with psycopg.connect(url) as connection:
        connection.execute(_SKIP_THE_DOWNTIME)
    with (
        service_in_thread(url, operator_key=None, **settings) as service,
        Client(service.url, release.read("facts")["keys"]["operator"]) as operator,
    ):
        operator.database_url = url
        yield operator


@pytest.fixture(scope="module")
def facts(release):
    return release.read("facts")


@pytest.fixture(scope="module")
def untouched(postgres, release):
    """The operator of a copy that has no worker, and that no test changes."""
    with restored(postgres, release, run_worker=False) as operator:
        yield operator


@pytest.fixture(scope="module")
def working(postgres, release):
    with restored(postgres, release) as operator:
        yield operator


def test_every_list_and_read_is_unchanged(release, facts, untouched):
    found = [
        f"{who}: {change}"
        for url, replies in release.read("replies").items()
        for who, reply in replies.items()
        for change in changes_in_reply(url, reply, read(untouched, url, facts["keys"][who]))
    ]
    assert not found, "\n".join(found[:40])


def test_keys_work_unless_they_were_rotated_or_revoked(facts, untouched):
    assert {read(untouched, "/v1/me", key)["status"] for key in facts["keys"].values()} == {200}
    assert {read(untouched, "/v1/me", key)["status"] for key in facts["dead_keys"]} == {401}


def test_retries_get_their_first_replies(facts, untouched):
    for retry in facts["retries"]:
        reply = untouched.post(**retry["request"])
        assert (reply.status_code, reply.headers.get("Idempotent-Replayed")) == (retry["status"], "true")
        assert changes(retry["body"], reply.json()) == []


def test_a_replay_gives_what_was_cleared(facts, untouched):
    market, start = Market(untouched, facts["markets"]["street"]), facts["blocks"]["congested"]
    [block] = market.clear(start, dry_run=True, replay=True)["blocks"]
    stored = [trade for trade in market.rows("/trades") if trade["block_start"] == start]

    def energies(trades):
        return {(t["seller_id"], t["buyer_id"], t["price_per_kwh"]): t["cleared_kwh"] for t in trades}

    assert block["cut_kwh"] > 0
    assert energies(block["trades"]) == pytest.approx(energies(stored), abs=0.01)


def test_verify_passes(facts, untouched):
    for market_id in facts["markets"].values():
        count = len(Market(untouched, market_id).rows("/blocks"))
        assert f"{count} of {count} schedules hold" in gridclear(untouched.database_url, "verify", market_id)


def test_queued_jobs_run(facts, working):
    for job in facts["jobs"]:
        wait_for(lambda job=job: working.call("GET", job["path"])["status"] in ("done", "failed"))
        clearing = working.call("GET", job["path"])
        assert clearing["status"] == "done", clearing["error"]
        assert [block["cleared_kwh"] for block in clearing["blocks"]] == [job["cleared_kwh"]]


def test_the_gate_goes_on_closing(facts, working):
    market, after_the_stored = Market(working, facts["markets"]["gated"]), facts["blocks"]["open"]
    assert wait_for(lambda: market.rows("/blocks", start=after_the_stored))[0]["status"] == "cleared"


def test_a_corrected_reading_is_corrected_again(facts, working):
    market = Market(working, facts["markets"]["street"])
    market.members = {row["name"]: row for row in market.rows("/participants")}
    start = facts["blocks"]["congested"]
    own = {"participant_id": market.id_of("pump"), "start": start, "end": facts["blocks"]["quiet"]}
    [reading], ledger = market.rows("/meter-readings", **own), market.rows("/ledger", **own)
    before = market.statements(**own)["pump"]

    market.read_meter("pump", reading["import_kwh"] + 1, 0, start)

    *kept, reversal, _ = market.rows("/ledger", **own)
    assert kept == ledger
    assert reversal["reverses"] == ledger[-1]["transaction_id"]
    tariff = "retail_price_per_kwh" if reading["residual_kwh"] >= 0 else "feed_in_price_per_kwh"
    price = Decimal(market.call("GET", f"/blocks/{start}")["rules"][tariff])
    assert Decimal(market.statements(**own)["pump"]["total"]) == Decimal(before["total"]) - price


@pytest.mark.parametrize(
    ("new", "count"),
    [
        ({"items": [{"kwh": 1, "added": 2}], "next_gate_at": "later", "added": 3}, 0),
        ({"items": [{"kwh": 1.001}], "next_gate_at": "now"}, 1),
        ({"items": [{"kwh": "1"}], "next_gate_at": "now"}, 1),
        ({"items": [{"kwh": True}], "next_gate_at": "now"}, 1),
        ({"items": [{}], "next_gate_at": None}, 2),
        ({"items": [{"kwh": 1}, {"kwh": 1}]}, 2),
    ],
)
def test_a_reply_may_only_gain_fields(new, count):
    assert len(changes({"items": [{"kwh": 1}], "next_gate_at": "now"}, new)) == count
