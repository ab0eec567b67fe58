"""What must hold afterwards, read straight from the database."""

from collections.abc import Iterator

import psycopg

from benchmarks.soak.quiet import QuietMarket

# Each query gives the rows that break its rule, in the market `%(id)s`.
_RULES = {
    "orders that their block's clearing left out": """
        SELECT FROM orders JOIN blocks USING (market_id, block_start)
        WHERE market_id = %(id)s AND orders.status = 'open'""",
    "orders whose trades do not add up to what they cleared": """
        SELECT FROM orders o WHERE market_id = %(id)s AND status <> 'open' AND cleared_kwh <> (
            SELECT coalesce(sum(cleared_kwh), 0) FROM trades t WHERE o.id IN (buy_order_id, sell_order_id)
                AND (t.market_id, t.block_start) = (o.market_id, o.block_start))""",
    "trades that are not in the ledger exactly once": """
        SELECT FROM trades t WHERE market_id = %(id)s AND cleared_kwh > 0 AND 2 <> (
            SELECT count(*) FROM ledger_entries e WHERE trade_id = t.id AND kind = 'energy'
                AND (e.market_id, e.block_start) = (t.market_id, t.block_start))""",
    "readings that are not settled exactly once": """
        SELECT FROM meter_readings r JOIN blocks USING (market_id, block_start)
        WHERE market_id = %(id)s AND residual_amount IS DISTINCT FROM (
            SELECT coalesce(sum(amount), 0) FROM ledger_entries e WHERE kind = 'residual'
                AND (e.market_id, e.block_start) = (r.market_id, r.block_start)
                AND account = CAST(participant_id AS text))""",
    "ledger transactions that do not balance": """
        SELECT FROM ledger_entries WHERE market_id = %(id)s
        GROUP BY transaction_id HAVING sum(amount) <> 0""",
    "blocks that were not announced exactly once": """
        SELECT FROM (SELECT block_start FROM blocks WHERE market_id = %(id)s) AS cleared FULL JOIN (
            SELECT CAST(data ->> 'block_start' AS timestamptz) AS block_start, count(*) FROM events
            WHERE market_id = %(id)s AND kind = 'block_cleared' GROUP BY 1
        ) AS announced USING (block_start) WHERE count IS DISTINCT FROM 1 OR cleared.block_start IS NULL""",
}
_ORDERS = "SELECT CAST(id AS text), CAST(quantity_kwh AS float) FROM orders WHERE market_id = %s"
_READINGS = """
    SELECT CAST(participant_id AS text), block_start, CAST(import_kwh AS float)
    FROM meter_readings WHERE market_id = %s
"""
UNFINISHED = """
    SELECT count(*) FROM clearings WHERE market_id = ANY(CAST(%s AS uuid[])) AND status <> 'done'
"""


def broken_rules(db: psycopg.Connection, market_id: str, orders: dict[str, float]) -> Iterator[str]:
    yield from _compare("orders", orders, dict(db.execute(_ORDERS, [market_id]).fetchall()))
    for rule, query in _RULES.items():
        if count := db.execute(query, {"id": market_id}).rowcount:
            yield f"{count} {rule}"


def wrong_readings(db: psycopg.Connection, market: QuietMarket) -> Iterator[str]:
    stored = {(owner, start): kwh for owner, start, kwh in db.execute(_READINGS, [market.id])}
    return _compare("readings", market.readings, stored)


def _compare(what: str, acknowledged: dict, stored: dict) -> Iterator[str]:
    """Every request was repeated until it had an answer, so exactly the acknowledged must be stored."""
    if lost := acknowledged.items() - stored.items():
        yield f"{len(lost)} {what} that were acknowledged and are lost or changed"
    if extra := stored.keys() - acknowledged.keys():
        yield f"{len(extra)} {what} that are doubled, or were refused and are stored"
