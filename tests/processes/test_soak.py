"""The soak's checks pass on a sound market, and find each kind of damage."""

import psycopg

from benchmarks.soak import checks
from benchmarks.soak.quiet import QuietMarket
from benchmarks.soak.site import OPERATOR_KEY
from tests.support.client import Client
from tests.support.servers import service_in_thread

COPY_ENTRIES = """
    INSERT INTO ledger_entries (market_id, block_start, transaction_id, account, kind, amount, trade_id)
    SELECT market_id, block_start, transaction_id, account, kind, amount, trade_id FROM ledger_entries
"""
DAMAGE = {
    "DELETE FROM orders WHERE side = 'sell'": "orders that were acknowledged and are lost",
    "UPDATE orders SET status = 'open'": "clearing left out",
    "DELETE FROM trades": "trades do not add up",
    "UPDATE meter_readings SET import_kwh = 7": "readings that were acknowledged and are lost",
    f"{COPY_ENTRIES} WHERE kind = 'energy'": "not in the ledger exactly once",
    f"{COPY_ENTRIES} WHERE kind = 'residual'": "not settled exactly once",
    f"{COPY_ENTRIES} WHERE amount > 0": "do not balance",
    "DELETE FROM events": "not announced exactly once",
}


def test_the_checks_find_what_is_lost_doubled_or_unbalanced(empty_database_url):
    with (
        service_in_thread(empty_database_url, operator_key=OPERATOR_KEY) as service,
        Client(service.url, OPERATOR_KEY) as operator,
    ):
        market = QuietMarket([service.url], operator.network(), "seed")
        market.one_round()
    with psycopg.connect(empty_database_url) as db:

        def findings(orders=market.orders):
            return "; ".join(
                [*checks.broken_rules(db, market.id, orders), *checks.wrong_readings(db, market)]
            )

        assert findings() == ""
        assert "orders that are doubled" in findings({})
        for statement, finding in DAMAGE.items():
            db.execute("SET session_replication_role = replica")  # which switches the guarding triggers off
            db.execute(statement)
            assert finding in findings()
            db.rollback()
