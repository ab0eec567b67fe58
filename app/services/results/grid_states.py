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

_TRANSFORMERS = ("transformer", "trafo3w")


def read(db: Connection, market: Market, start: datetime) -> Row:
    query = select(blocks.c.rules["network_id"].as_string(), blocks.c.grid_state)
    found = db.execute(query.where(blocks.c.market_id == market.id, blocks.c.block_start == start)).first()
    if not found:
        raise NotFound(f"The block at {utc_text(start)} is not cleared, so it has no power flow yet.")
    network_id, state = found
    layout = db.execute(select(networks.c.layout).where(networks.c.id == network_id)).scalar_one()
    buses = _rows(state, layout, "buses", "bus", "name")
    branches = _rows(state, layout, "branches", "element", "name", "from_bus", "to_bus")
    return {
        "block_start": start,
        "network_id": network_id,
        "buses": [bus | {"unbalance_percent": bus.get("unbalance_percent")} for bus in buses],
        "lines": [row for row in branches if not row["element"].startswith(_TRANSFORMERS)],
        "transformers": [row for row in branches if row["element"].startswith(_TRANSFORMERS)],
        "external_grids": _rows(state, layout, "external_grids", "element", "name", "bus"),
        "limits": [{"phase": None, "short_delivery": False} | limit for limit in state["limits"]],
    }


def _rows(state: Any, layout: Any, table: str, key: str, *labels: str) -> list[dict[str, Any]]:
    """One table of a stored state, labelled from the network's layout."""
    by_key = {element[key]: element for element in layout[table]}
    rows = _transposed(state[table])
    by_phase = {phase: _transposed(tables[table]) for phase, tables in state.get("phases", {}).items()}
    return [
        {name: by_key[row[key]][name] for name in (key, *labels)} | row | {"phases": phases}
        for row, phases in zip(rows, _transposed(by_phase) or [None] * len(rows), strict=True)
    ]


def _transposed(columns: dict[str, list[Any]]) -> list[Any]:
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
