"""A stored network as pandapower's own."""

import math
from collections.abc import Sequence
from typing import Any

import pandapower as pp

from app.grid.document import BUS_COLUMNS, SWITCHED_TABLE, Document, Row, Switch, Transformer
from app.grid.exporting.columns import trafo3w_columns

_ELEMENTS = ("line", "trafo", "trafo3w", "impedance", "ext_grid", "shunt", "ward")


def in_service(document: Document) -> Document:
    """pandapower computes with the figures of idle elements too, and nobody has checked those."""
    kept = {table: [row for row in getattr(document, table) if row.in_service] for table in _ELEMENTS}
    present = {(et, row.index) for et in ("l", "t", "t3") for row in kept[SWITCHED_TABLE[et]]}
    switches = [
        row
        for row in document.switch
        if row.et == "b" or ((row.et, row.element) in present and not row.closed)
    ]
    return document.model_copy(update=kept | {"switch": switches})


def side_by_side(document: Document, copies: int) -> Document:
    """Unconnected copies, with positions for indices: pandapower's arrays are as long as the largest."""
    tables = {table: getattr(document, table) for table in ("bus", "switch", *_ELEMENTS)}
    place = {table: {row.index: at for at, row in enumerate(rows)} for table, rows in tables.items()}

    def position(table: str, index: int, copy: int) -> int:
        return copy * len(tables[table]) + place[table][index]

    def moved(table: str, row: Row, copy: int) -> Row:
        changes = {name: position("bus", bus, copy) for name, bus in row if name in BUS_COLUMNS}
        if isinstance(row, Switch):
            changes["element"] = position(SWITCHED_TABLE[row.et], row.element, copy)
        return row.model_copy(update=changes | {"index": position(table, row.index, copy)})

    return document.model_copy(
        update={
            table: [moved(table, row, copy) for copy in range(copies) for row in rows]
            for table, rows in tables.items()
        }
    )


def to_pandapower(document: Document) -> Any:
    """The network without its loads and generators."""
    net = pp.create_empty_network(f_hz=document.f_hz)
    pp.create_buses(net, len(document.bus), **_columns(document.bus, "vn_kv", "in_service"))
    if lines := document.line:
        electrical = "length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km", "g_us_per_km"
        columns = _columns(lines, *electrical, "df", "parallel", "in_service")
        ratings = [line.max_i_ka or math.nan for line in lines]
        ends = [line.from_bus for line in lines], [line.to_bus for line in lines]
        pp.create_lines_from_parameters(net, *ends, max_i_ka=ratings, **columns)
    for trafo in document.trafo:
        pp.create_transformer_from_parameters(net, **_transformer(trafo))
    for star in document.trafo3w:
        pp.create_transformer3w_from_parameters(net, **trafo3w_columns(star))
    for row in document.impedance:
        pp.create_impedance(
            net, **{**dict.fromkeys(["gf_pu", "bf_pu", "gt_pu", "bt_pu"], 0.0), **_given(row)}
        )
    for grid in document.ext_grid:
        pp.create_ext_grid(net, **_given(grid))
    for shunt in document.shunt:
        pp.create_shunt(
            net,
            **{
                **_given(shunt),
                "p_mw": shunt.p_mw * shunt.step,
                "q_mvar": shunt.q_mvar * shunt.step,
                "step": 1,
            },
        )
    for ward in document.ward:
        pp.create_ward(net, **{**_given(ward), "ps_mw": 0.0, "qs_mvar": 0.0})
    # A closed switch on a line or transformer changes nothing, and pandapower is strict about where it is.
    if switches := [row for row in document.switch if row.et == "b" or not row.closed]:
        places = [row.bus for row in switches], [row.element for row in switches]
        ratings = [row.in_ka or math.nan for row in switches]
        pp.create_switches(net, *places, in_ka=ratings, **_columns(switches, "et", "closed", "z_ohm"))
    return net


def _transformer(trafo: Transformer) -> dict[str, Any]:
    columns = {"leakage_resistance_ratio_hv": 0.5, "leakage_reactance_ratio_hv": 0.5, **_given(trafo)}
    for prefix, tap in zip(("tap", "tap2"), columns.pop("taps", ()), strict=False):
        tap |= {"pos": tap.pop("steps"), "neutral": 0}
        columns |= {f"{prefix}_{name}": value for name, value in tap.items()}
    return columns


def _given(row: Row) -> dict[str, Any]:
    return row.model_dump(exclude_none=True)


def _columns(rows: Sequence[Row], *names: str) -> dict[str, list[Any]]:
    cells = {name: [getattr(row, name) for row in rows] for name in ("index", *names)}
    return {name: [0.0 if cell is None else cell for cell in column] for name, column in cells.items()}
