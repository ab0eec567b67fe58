"""Stored networks."""

from sqlalchemy import ColumnElement, Connection, Text, cast, exists, false, insert, or_, select, true

from app.db.ids import new_id
from app.db.schema.columns import Id
from app.db.schema.markets import markets
from app.db.schema.networks import networks
from app.db.schema.results import blocks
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
    return get(db, caller, network_id)


def get(db: Connection, caller: Caller, network_id: str) -> Row:
    return row_or_not_found(
        db, _SUMMARY.where(networks.c.id == network_id, _seen_by(caller)), dict, "network"
    )


def listing(caller: Caller) -> Listing:
    return Keyset(_SUMMARY.where(_seen_by(caller)), [networks.c.id])


def is_visible(db: Connection, caller: Caller, network_id: str | None) -> bool:
    return bool(db.scalar(select(exists().where(networks.c.id == network_id, _seen_by(caller)))))


def layout_json(db: Connection, caller: Caller, network_id: str) -> str:
    layout = db.scalar(
        select(cast(networks.c.layout, Text)).where(networks.c.id == network_id, _seen_by(caller))
    )
    if layout is None:
        raise NotFound("There is no such network.")
    return layout


def _seen_by(caller: Caller) -> ColumnElement[bool]:
    """The networks that its markets run on or were cleared on, and any that it might move them to."""
    if caller.market_ids is None:
        return true()
    in_use = select(markets.c.network_id)
    cleared_on = select(cast(blocks.c.rules["network_id"].astext, Id)).distinct()
    return or_(
        networks.c.id.in_(in_use.where(markets.c.id.in_(caller.market_ids))),
        networks.c.id.not_in(in_use) if caller.may("operator") else false(),
        networks.c.id.in_(cleared_on.where(blocks.c.market_id.in_(caller.market_ids))),
    )


def bus_numbers(db: Connection, network_id: str | None) -> set[int] | None:
    """None where there is no such network."""
    numbers = db.scalar(select(networks.c.bus_numbers).where(networks.c.id == network_id))
    return None if numbers is None else set(numbers)
