"""A document as a pandapower network, with its loads and with the cells that were only kept for this."""

import json
from typing import Any

import pandapower
import pandas as pd

from app.grid.document import Document, Row, ThreeWindingTransformer, Transformer
from app.grid.exporting.columns import tap_columns, trafo3w_columns
from app.grid.importing.characteristics import STEP_TABLES
from app.grid.importing.columns import MODELS, kind_of, known_columns, model_columns

# Where pandapower computes with a blank, or passes over the row.
_FOR_BLANKS: dict[str, Any] = {
    **dict.fromkeys(("g_us_per_km", "z_ohm", "gf_pu", "bf_pu", "gt_pu", "bt_pu"), 0.0),
    **{f"const_{kind}_{power}_percent": 0.0 for kind in "zi" for power in "pq"},
    **dict.fromkeys(("leakage_resistance_ratio_hv", "leakage_reactance_ratio_hv"), 0.5),
    "slack_weight": 1.0,
    "max_step": 1.0,
    "loss_side": "hv",
}
_WITH_PHASES = ("load", "sgen", "asymmetric_load", "asymmetric_sgen")


def as_json(document: Document) -> bytes:
    net = pandapower.create_empty_network(f_hz=document.f_hz)
    for table, frame in frames(document).items():
        standard = net[table].columns if table in net else frame.columns
        net[table] = frame[[name for name in frame if name in standard or frame[name].notna().any()]]
    points = [None if bus.x is None or bus.y is None else [bus.x, bus.y] for bus in document.bus]
    geo = [point and json.dumps({"coordinates": point, "type": "Point"}) for point in points]
    net.bus = net.bus.drop(columns=["x", "y"], errors="ignore").assign(geo=geo)
    net.line = net.line.assign(geo=None)
    return str(pandapower.to_json(net)).encode()


def frames(document: Document) -> dict[str, pd.DataFrame]:
    """Each with pandapower's standard columns, and every further column that the model reads."""
    empty, saved = pandapower.create_empty_network(add_stdtypes=False), document.as_saved
    tables = {}
    for table in MODELS:
        kept = {cells["index"]: cells for cells in (saved or {}).get(table, ())}
        rows = [_cells(row, saved is None) | kept.get(row.index, {}) for row in getattr(document, table)]
        further = (*model_columns(table), *(column for cells in kept.values() for column in cells))
        columns = dict.fromkeys(
            ("index", *empty[table].columns, *further, *(key for row in rows for key in row))
        )
        tables[table] = _frame(table, rows, [name for name in columns if name != "geo"])
    for table in (table for table in STEP_TABLES if saved and table in saved):
        tables[table] = _frame(table, (saved or {})[table], list(known_columns(table)))
    return tables


def _cells(row: Row, from_model_alone: bool) -> dict[str, Any]:
    """A document of format 1 kept no more of a tap than its effect."""
    if from_model_alone and isinstance(row, ThreeWindingTransformer):
        return trafo3w_columns(row)
    cells = row.model_dump(exclude_none=True, exclude={"taps", "tap_winding"})
    return cells | tap_columns(row.taps) if from_model_alone and isinstance(row, Transformer) else cells


def _frame(table: str, rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    for_blanks = _FOR_BLANKS | ({"type": "wye"} if table in _WITH_PHASES else {})
    series = {}
    for column in columns:
        blank = False if kind_of(column) == "flag" else for_blanks.get(column)
        series[column] = pd.Series([row.get(column, blank) for row in rows], dtype=_dtype(column))
    return pd.DataFrame(series).set_index("index").rename_axis(None)


def _dtype(column: str) -> Any:
    kinds = {"reference": "int64", "text": object, "flag": bool, "number": float}
    return "int64" if column == "parallel" else kinds[kind_of(column)]
