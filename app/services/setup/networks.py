"""Stored networks."""

from sqlalchemy import Connection, Text, cast, insert, select

from app.db.ids import new_id
from app.db.schema.networks import networks
from app.schemas.networks import Network
from app.services.common import audit
from app.services.common.errors import NotFound
from app.services.common.paging import Keyset, Listing
from app.services.common.rows import Row, row_or_not_found, select_as
from app.services.common.scope import Caller

_SUMMARY = select_as(Network, networks)


def create(db: Connection, caller: Caller, name: str, prepared: Row) -> Row:
    """Store what the solver's `prepare_network` made."""
    network_id = new_id()
    db.execute(insert(networks), {"id": network_id, "name": name, **prepared})
    audit.record(db, caller, None, "network.created", [network_id], {"name": name})
    return get(db, network_id)


def get(db: Connection, network_id: str) -> Row:
    return row_or_not_found(db, _SUMMARY.where(networks.c.id == network_id), dict, "network")


def listing() -> Listing:
    return Keyset(_SUMMARY, [networks.c.id])


def layout_json(db: Connection, network_id: str) -> str:
    layout = db.scalar(select(cast(networks.c.layout, Text)).where(networks.c.id == network_id))
    if layout is None:
        raise NotFound("There is no such network.")
    return layout


def bus_numbers(db: Connection, network_id: str | None) -> set[int] | None:
    """None where there is no such network."""
    numbers = db.scalar(select(networks.c.bus_numbers).where(networks.c.id == network_id))
    return None if numbers is None else set(numbers)
