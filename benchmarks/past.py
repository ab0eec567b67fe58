"""A long past in little time: a day that was really cleared, copied to the days before it."""

from app.db.schema import metadata
from benchmarks.service import Service

_TABLES = ["orders", "trades", "schedules", "ledger_entries", "meter_readings", "blocks", "baselines"]
_COPIED_IDS = {"id", "transaction_id", "trade_id", "sell_order_id", "buy_order_id"}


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
