"""What to tell an operator who asks for the three-phase check, or who should."""

from typing import NamedTuple

from sqlalchemy import Connection, Text, cast, exists, func, select

from app.clearing.warnings import SINGLE_PHASE
from app.db.schema.markets import participants
from app.db.schema.networks import networks
from app.grid.assumptions import assumption_warnings
from app.grid.document import Document
from app.grid.vector_groups import UnsupportedVectorGroup, unsupported_transformers
from app.services.common.errors import Invalid
from app.services.common.market import Market
from app.services.common.terms import Terms

_TABLES = ("line", "trafo", "trafo3w", "ext_grid")
_MOST_KEPT = 10_000


class _SequenceData(NamedTuple):
    unsupported: dict[str, str]
    warnings: list[str]


_by_network: dict[str, _SequenceData] = {}  # networks never change


def require_modellable(db: Connection, terms: Terms) -> None:
    if terms.network_check == "three_phase" and (found := _sequence_data(db, terms.network_id).unsupported):
        message = str(UnsupportedVectorGroup(found))
        raise Invalid.at(("body", "network_check"), message, "unsupported_vector_group")


def assumptions(db: Connection, terms: Terms) -> list[str]:
    """Warnings for each block that is cleared under these terms."""
    return list(_sequence_data(db, terms.network_id).warnings) if terms.network_check == "three_phase" else []


def market_warnings(db: Connection, market: Market) -> list[str]:
    if market.terms.network_check == "three_phase":
        return assumptions(db, market.terms)
    on_one_phase = exists().where(participants.c.market_id == market.id, participants.c.phase != "abc")
    return [SINGLE_PHASE] if db.scalar(select(on_one_phase)) else []


def _sequence_data(db: Connection, network_id: str) -> _SequenceData:
    if (data := _by_network.get(network_id)) is None:
        tables = func.json_build_object(*(part for t in _TABLES for part in (t, networks.c.document[t])))
        query = select(cast(func.json_strip_nulls(tables), Text)).where(networks.c.id == network_id)
        document = Document.model_validate_json(db.execute(query).scalar_one())
        data = _SequenceData(unsupported_transformers(document), assumption_warnings(document))
        if len(_by_network) >= _MOST_KEPT:
            _by_network.clear()
        _by_network[network_id] = data
    return data
