"""A long past in little time: what was really cleared, copied to other times."""

from app.db.schema import metadata
from benchmarks.books import block_start
from benchmarks.service import Service

MONTH_BLOCKS = 31 * 96
_TABLES = ["orders", "trades", "schedules", "ledger_entries", "meter_readings", "blocks", "baselines"]
_COPIED_IDS = {"id", "transaction_id", "trade_id", "sell_order_id", "buy_order_id"}
_COPY_FIRST_BLOCK = """
    INSERT INTO blocks SELECT copy.* FROM blocks b, generate_series(1, %s) AS later, jsonb_populate_record(
        b, jsonb_build_object('block_start', b.block_start + later * interval '15 minutes')
    ) AS copy WHERE b.market_id = %s
"""


def cleared_month(service: Service, network_id: str, members: int) -> tuple[str, list[str]]:
    """A market with tariffs, and its members. No block has a trade, so each reading settles in full."""
    prices = {"retail_price_per_kwh": "0.3", "feed_in_price_per_kwh": "0.06"}
    body = {"name": "Benchmark", "network_id": network_id, **prices}
    market_id = service.call("POST", "/v1/markets", json=body)["id"]
    homes = [{"name": f"Home {n}", "bus": 12, "meter_ids": [meter_id(n)]} for n in range(members)]
    made = service.send_all("POST", f"/v1/markets/{market_id}/participants/batch", homes)
    first = {"start": block_start(0), "end": block_start(1)}
    service.call("POST", f"/v1/markets/{market_id}/clearings", json=first)
    with service.connect() as db:
        db.execute(_COPY_FIRST_BLOCK, [MONTH_BLOCKS - 1, market_id])
    return market_id, [home["id"] for home in made]


def meter_id(number: int) -> str:
    return f"AT{number:018}"


def repeat_backwards(service: Service, days: int) -> dict[str, int]:
    """Returns how many rows each table then has."""
    with service.connect() as db:
        for table in _TABLES:
            columns = [column.name for column in metadata.tables[table].columns if not column.identity]
            db.execute(f"""
                INSERT INTO {table} ({", ".join(columns)}) SELECT {", ".join(map(_copied, columns))}
                FROM generate_series({days}, 1, -1) AS days_back, {table} ORDER BY days_back DESC, block_start
            """)
        # What autovacuum and the checkpointer would have done in all that time.
        db.execute("VACUUM ANALYZE")
        db.execute("CHECKPOINT")
        return {table: db.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0] for table in _TABLES}


def _copied(column: str) -> str:
    if column == "block_start":
        return "block_start - days_back * interval '1 day'"
    return f"CAST(md5(CAST({column} AS text) || days_back) AS uuid)" if column in _COPIED_IDS else column
