"""Reading the state of the network in a cleared block."""

from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select

from app.db.schema.networks import networks
from app.db.schema.results import blocks
from app.market.calendar import utc_text
from app.services.common.errors import NotFound
from app.services.common.market import Market
from app.services.common.rows import Row


def read(db: Connection, market: Market, start: datetime) -> Row:
    query = select(blocks.c.rules["network_id"].as_string(), blocks.c.grid_state)
    found = db.execute(query.where(blocks.c.market_id == market.id, blocks.c.block_start == start)).first()
    if not found:
        raise NotFound(f"The block at {utc_text(start)} is not cleared, so it has no power flow yet.")
    network_id, state = found
    layout = db.execute(select(networks.c.layout).where(networks.c.id == network_id)).scalar_one()
    branches = _rows(state["branches"], layout["branches"], "element", "name", "from_bus", "to_bus")
    return {
        "block_start": start,
        "network_id": network_id,
        "buses": _rows(state["buses"], layout["buses"], "bus", "name"),
        "lines": [row for row in branches if not row["element"].startswith("transformer")],
        "transformers": [row for row in branches if row["element"].startswith("transformer")],
        "external_grids": _rows(state["external_grids"], layout["external_grids"], "element", "name", "bus"),
        "limits": state["limits"],
    }


def _rows(
    columns: dict[str, list[Any]], described: list[dict[str, Any]], key: str, *labels: str
) -> list[dict[str, Any]]:
    """Turn stored columns into rows, labelled from the network's layout."""
    by_key = {element[key]: element for element in described}
    rows = (dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True))
    return [{name: by_key[row[key]][name] for name in (key, *labels)} | row for row in rows]
