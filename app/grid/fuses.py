"""Closed switches that have a rated current and no impedance, such as fuses.

A power flow has no current for an ideal switch. So each becomes a bus switch of negligible impedance,
a branch with a rating like any other. One on the end of a line or transformer gets a new bus behind it.
"""

import math
from collections.abc import Iterator
from itertools import count

from app.grid.document import BUS_COLUMNS, SWITCHED_TABLE, Bus, Document, Row, Switch

_DROP_AT_RATING_PU = 1e-5
_LEAST_OHM_PER_KV2 = 1e-6  # any less, and rounding shows in the currents
_ON_BRANCHES = {et: table for et, table in SWITCHED_TABLE.items() if et != "b"}


def with_fuses(document: Document) -> Document:
    """The buses that it adds come last, and are numbered above the document's own."""
    fuses = {switch.index for switch, _ in fuse_ends(document)}
    if not fuses:
        return document
    kv = {bus.index: bus.vn_kv for bus in document.bus}
    rows, numbers = _switched_rows(document), count(max(kv) + 1)
    buses, switches = list(document.bus), []
    behind: dict[tuple[str, int, int], int] = {}  # several fuses on one end lie in series
    for switch in document.switch:
        changes: dict[str, object] = {}
        if switch.index in fuses:
            changes["z_ohm"] = _negligible_ohm(kv[switch.bus], switch.in_ka or math.inf)
        if switch.index in fuses and switch.et != "b":
            key, added = (switch.et, switch.element), next(numbers)
            end = behind.get((*key, switch.bus), switch.bus)
            behind[*key, switch.bus] = added
            column = next(name for name, bus in _terminals(rows[key]).items() if bus == end)
            rows[key] = rows[key].model_copy(update={column: added})
            buses.append(Bus.model_construct(index=added, vn_kv=kv[switch.bus]))
            changes |= {"et": "b", "bus": end, "element": added}
        switches.append(switch.model_copy(update=changes))
    moved = {
        table: [rows[et, row.index] for row in getattr(document, table)] for et, table in _ON_BRANCHES.items()
    }
    return document.model_copy(update=moved | {"bus": buses, "switch": switches})


def fuse_ends(document: Document) -> Iterator[tuple[Switch, tuple[int, int]]]:
    """Each such switch that can carry a current, with its bus and the bus that it leads to."""
    rated = [row for row in document.switch if row.closed and row.in_ka] if document.format > 1 else []
    if not rated:
        return
    rows, live = _switched_rows(document), {bus.index for bus in document.bus if bus.in_service}
    opened = {(row.et, row.element, row.bus) for row in document.switch if not row.closed}
    for switch in (row for row in rated if row.bus in live):
        if switch.et == "b":
            if not switch.z_ohm:
                yield switch, (switch.bus, switch.element)
            continue
        row = rows.get((switch.et, switch.element))
        if row is None or not getattr(row, "in_service", True):
            continue
        ends = list(_terminals(row).values())
        if switch.bus in ends and (switch.et, switch.element, switch.bus) not in opened:
            yield switch, (switch.bus, ends[ends.index(switch.bus) - 1])


def _switched_rows(document: Document) -> dict[tuple[str, int], Row]:
    return {(et, row.index): row for et, table in _ON_BRANCHES.items() for row in getattr(document, table)}


def _terminals(row: Row) -> dict[str, int]:
    return {name: getattr(row, name) for name in BUS_COLUMNS if name in type(row).model_fields}


def _negligible_ohm(vn_kv: float, in_ka: float) -> float:
    return max(_DROP_AT_RATING_PU * vn_kv / (math.sqrt(3) * in_ka), _LEAST_OHM_PER_KV2 * vn_kv**2)
