"""Storing results, in a number of statements that does not depend on how many there are."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from sqlalchemy import Connection, Table, delete, text

from app.db.bulk import copy_rows, json_text, recordset
from app.db.ids import new_ids
from app.db.schema.clearings import block_failures
from app.db.schema.forecasts import used_forecasts
from app.db.schema.orders import contracts, orders
from app.db.schema.results import blocks, schedules, trades
from app.db.schema.standing import flexible_blocks
from app.grid.network import Network
from app.services.clearing.solver import records
from app.services.clearing.solver.derived import rows as derived_rows
from app.services.clearing.solver.derived.books import Book
from app.services.clearing.solver.derived.levels import steps
from app.services.clearing.solver.grid_records import element_keys, grid_state
from app.services.clearing.solver.records import Record, Solved
from app.services.common import events
from app.services.common.market import Market
from app.services.common.rows import among
from app.services.settlement import coordination, ledger, prices

_UPDATE_ORDERS = text("""
    UPDATE orders SET (status, cleared_kwh, reason, limited_by)
        = (r.status, r.cleared_kwh, r.reason, r.limited_by)
    FROM json_to_recordset(CAST(:rows AS json))
        AS r (id uuid, status text, cleared_kwh numeric, reason text, limited_by json)
    WHERE orders.id = r.id
""")
_IN_BLOCKS = "market_id = :market_id AND block_start = ANY(:starts)"
_UPDATE_CONTRACTS = text(f"""
    WITH lapsed AS (UPDATE contracts SET status = 'expired' WHERE {_IN_BLOCKS} AND status = 'pending')
    UPDATE contracts SET cleared_kwh = r.cleared_kwh FROM {recordset(trades)} AS r
    WHERE contracts.id = r.contract_id
""")
_ANNOUNCED = ("block_start", "matched_kwh", "cleared_kwh", "trade_count", "average_price_per_kwh")


def store(
    db: Connection, market: Market, network: Network, solved: Sequence[Solved], books: Mapping[datetime, Book]
) -> list[events.Event]:
    """Returns the events that announce these blocks."""
    if not solved:
        return []
    terms, starts = market.terms, [block.start for block in solved]
    block_rows = _store_blocks(db, market, network, solved)
    trade_rows = [row for block in solved for row in records.trade_rows(block, terms)]
    prices.charge_final_fees(db, market, trade_rows)
    for row, trade_id in zip(trade_rows, new_ids(len(trade_rows)), strict=True):
        row["id"] = trade_id
    of_contracts = json_text([row for row in trade_rows if row["contract_id"]])
    _copy(db, market, trades, trade_rows, "limited_by")
    _copy(db, market, schedules, [row for block in solved for row in records.schedule_rows(block, terms)])
    _store_orders(db, market, solved, books)
    _store_derived(db, market, solved, books)
    db.execute(_UPDATE_CONTRACTS, {"market_id": market.id, "starts": starts, "rows": of_contracts})
    ledger.post_trades(db, market, starts)
    coordination.settle_waiting(db, market, starts)
    recovered = block_failures.c.market_id == market.id, among(block_failures.c.block_start, starts)
    db.execute(delete(block_failures).where(*recovered))
    announced = ({name: row[name] for name in _ANNOUNCED} for row in block_rows)
    return [events.Event("block_cleared", data, events.EVERYONE) for data in announced]


def _store_blocks(db: Connection, market: Market, network: Network, solved: Sequence[Solved]) -> list[Record]:
    rules, keys = market.terms.as_row(), element_keys(network)
    rows: list[Record] = [
        {**records.block_row(block, rules), "grid_state": grid_state(block.result.state, keys)}
        for block in solved
    ]
    _copy(db, market, blocks, rows, "rules", "warnings", "grid", "grid_state")
    return rows


def _store_orders(
    db: Connection, market: Market, solved: Sequence[Solved], books: Mapping[datetime, Book]
) -> None:
    """Orders that were placed get their outcome. Those that the clearing made are stored with theirs."""
    placed, made = [], []
    for block in solved:
        outcomes, book = records.order_rows(block), books[block.start]
        if book.made_orders:
            by_id = {row["id"]: row for row in outcomes}
            made += [row | by_id.pop(row["id"]) for row in derived_rows.order_rows(book)]
            outcomes = list(by_id.values())
        placed += outcomes
    db.execute(_UPDATE_ORDERS, {"rows": json_text(placed)})
    _copy(db, market, orders, made, "limited_by")


def _store_derived(
    db: Connection, market: Market, solved: Sequence[Solved], books: Mapping[datetime, Book]
) -> None:
    own = [books[block.start] for block in solved]
    _copy(db, market, contracts, [row for book in own for row in derived_rows.contract_rows(book)])
    _copy(db, market, used_forecasts, derived_rows.forecast_rows(own, market.terms), "forecasts", "baseline")
    _copy(db, market, flexible_blocks, derived_rows.flexible_rows(list(steps(solved, books))), "limited_by")


def _copy(db: Connection, market: Market, table: Table, rows: list[Record], *json_columns: str) -> None:
    for row in rows:
        row["market_id"] = market.id
        for name in json_columns:
            row[name] = json_text(row[name])
    copy_rows(db, table, rows)
