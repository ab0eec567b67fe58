"""Turning network files into rows, and rows back into models."""

from collections import OrderedDict
from threading import Lock

from sqlalchemy import Connection, select

from app.db.database import Database
from app.db.schema.networks import networks
from app.grid.catalogue import NetworkError, NetworkTooLarge
from app.grid.compiling import compile_network
from app.grid.document import Document
from app.grid.exporting.tables import as_json
from app.grid.exporting.workbook import as_workbook
from app.grid.importing import builtin_network, read_network
from app.grid.layout import describe
from app.grid.network import Network
from app.grid.storage import MODEL_VERSION, pack, unpack
from app.services.common.errors import Fault, Invalid, TooLarge
from app.services.common.rows import Row
from app.tables import ReadOptions

_MOST_MODELS_KEPT = 32
# Networks never change, so a model that is kept is never stale.
_models: OrderedDict[str, Network] = OrderedDict()
_models_lock = Lock()


def prepare_network(
    _database: Database, source: bytes | str, file_name: str = "", options: ReadOptions | None = None
) -> Row:
    """The row for a file, or for the name of a built-in network."""
    try:
        imported = (
            builtin_network(source) if isinstance(source, str) else read_network(source, file_name, options)
        )
    except NetworkError as error:
        refusal = TooLarge if isinstance(error, NetworkTooLarge) else Invalid
        faults = [Fault(("body", "file", *fault.loc), fault.message) for fault in error.faults]
        raise refusal.of(faults, name_their_place=True) from None
    layout = describe(imported.document, imported.network)
    kinds = [branch["kind"] for branch in layout["branches"]]
    return {
        "builtin": source if isinstance(source, str) else None,
        "bus_count": len(layout["buses"]),
        "line_count": kinds.count("line"),
        "transformer_count": kinds.count("transformer") + len(imported.document.trafo3w),
        "external_grid_count": len(layout["external_grids"]),
        "warnings": imported.warnings,
        "bus_numbers": imported.network.buses.number.tolist(),
        "document": imported.document.model_dump(exclude_none=True),
        "layout": layout,
        "model": pack(imported.network),
        "model_version": MODEL_VERSION,
    }


def export_network(database: Database, network_id: str, as_xlsx: bool) -> bytes:
    with database.transaction() as db:
        document = load_document(db, network_id)
    return as_workbook(document) if as_xlsx else as_json(document)


def load_document(db: Connection, network_id: str) -> Document:
    stored = db.execute(select(networks.c.document).where(networks.c.id == network_id)).scalar_one()
    return Document.model_validate(stored)


def load_model(db: Connection, network_id: str) -> Network:
    with _models_lock:
        if network_id not in _models:
            _models[network_id] = _read_model(db, network_id)
        _models.move_to_end(network_id)
        if len(_models) > _MOST_MODELS_KEPT:
            _models.popitem(last=False)
        return _models[network_id]


def _read_model(db: Connection, network_id: str) -> Network:
    current = (networks.c.id == network_id) & (networks.c.model_version == MODEL_VERSION)
    packed = db.scalar(select(networks.c.model).where(current))
    return unpack(packed) if packed else compile_network(load_document(db, network_id))
