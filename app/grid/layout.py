"""A network as a drawing needs it: every bus with a position, and every branch with its state."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from app.grid.document import Document, Line, Row, Switch, ThreeWindingTransformer, Transformer
from app.grid.fuses import fuse_ends
from app.grid.network import CUT_OFF, Network
from app.grid.two_ports import line_rating_kw, transformer_rating_kw

Point = tuple[float, float]


def describe(document: Document, network: Network) -> dict[str, Any]:
    branches = list(_branches(document, network))
    parents = _spanning_forest(document, network, branches)
    given = _file_points(document, parents)
    points = given or _tree_points(parents)
    consumers = [*document.load, *document.asymmetric_load]
    loaded, buses = {row.bus for row in consumers if row.in_service}, network.buses
    figures = zip(buses.node.tolist(), buses.load_kw.tolist(), buses.generation_kw.tolist(), strict=True)
    return {
        "coordinates": "file" if given else "tree",
        "buses": [
            {
                "bus": bus.index,
                "name": bus.name,
                "vn_kv": bus.vn_kv,
                "energised": node != CUT_OFF,
                "x": points[bus.index][0],
                "y": points[bus.index][1],
                "load_kw": round(load_kw, 6),
                "generation_kw": round(generation_kw, 6),
                "has_load": bus.index in loaded,
            }
            for bus, (node, load_kw, generation_kw) in zip(document.bus, figures, strict=True)
        ],
        "branches": branches,
        "external_grids": list(_external_grids(network)),
    }


def _branches(document: Document, network: Network) -> Iterator[dict[str, Any]]:
    kv = {bus.index: bus.vn_kv for bus in document.bus}
    energised = set(network.buses.number[network.buses.node != CUT_OFF].tolist())
    on_branches = [("switch", row, ends, True) for row, ends in fuse_ends(document) if row.et != "b"]
    for kind, row, ends, closed in (*document.connections(), *on_branches):
        yield {
            "element": f"{kind} {row.index}",
            "kind": kind,
            "name": row.name,
            "from_bus": ends[0],
            "to_bus": ends[1],
            "in_service": closed and set(ends) <= energised,
            "rating_kw": _finite(_rating_kw(kind, row, kv[ends[0]], document.format)),
        }


def _rating_kw(kind: str, row: Row, from_kv: float, document_format: int) -> float:
    if isinstance(row, ThreeWindingTransformer):
        return float(getattr(row, f"sn_{kind.removeprefix('trafo3w_')}_mva") * 1e3)
    if isinstance(row, Switch) and row.in_ka and document_format > 1:
        return math.sqrt(3) * from_kv * row.in_ka * 1e3
    if isinstance(row, Line):
        return line_rating_kw(row, from_kv)
    return transformer_rating_kw(row) if isinstance(row, Transformer) else math.inf


def _external_grids(network: Network) -> Iterator[dict[str, Any]]:
    grids = network.external_grids
    for number, name, bus, kw in zip(
        grids.number, grids.name, grids.bus, grids.short_circuit_kw, strict=True
    ):
        element = f"external_grid {number}"
        yield {
            "element": element,
            "name": str(name) or None,
            "bus": int(bus),
            "short_circuit_kw": _finite(kw),
        }


def _finite(value: float) -> float | None:
    return round(float(value), 3) if math.isfinite(value) else None


def _spanning_forest(
    document: Document, network: Network, branches: list[dict[str, Any]]
) -> dict[int, int | None]:
    """Each bus's parent on the way to its supply. Parents come before their children."""
    neighbours = defaultdict(list)
    for branch in branches:
        if branch["in_service"]:
            neighbours[branch["from_bus"]].append(branch["to_bus"])
            neighbours[branch["to_bus"]].append(branch["from_bus"])
    parents: dict[int, int | None] = {}
    for root in [*network.external_grids.bus.tolist(), *(bus.index for bus in document.bus)]:
        queue = [] if root in parents else [root]
        parents.setdefault(root, None)
        for bus in queue:
            for other in neighbours[bus]:
                if other not in parents:
                    parents[other] = bus
                    queue.append(other)
    return parents


def _file_points(document: Document, parents: dict[int, int | None]) -> dict[int, Point] | None:
    """The file's coordinates, if most buses have their own. The others stand by a neighbour."""
    points = {bus.index: (bus.x, bus.y) for bus in document.bus if bus.x is not None and bus.y is not None}
    if len(set(points.values())) <= max(1, len(parents) // 4) or 2 * len(points) < len(parents):
        return None
    for bus, parent in reversed(parents.items()):
        if bus in points and parent is not None:
            points.setdefault(parent, points[bus])
    xs, ys = zip(*points.values(), strict=True)
    step = max(max(xs) - min(xs), max(ys) - min(ys)) / 15
    # Buses with no such neighbour stand in a column beside the network.
    unplaced = [bus for bus in parents if bus not in points and parents[bus] is None]
    for row, bus in enumerate(unplaced):
        points[bus] = max(xs) + step, max(ys) - (max(ys) - min(ys) or step) * row / len(unplaced)
    for bus, parent in parents.items():
        if parent is not None:
            points.setdefault(bus, points[parent])
    return points


def _tree_points(parents: dict[int, int | None]) -> dict[int, Point]:
    """The supply at the top, a column for each end of a feeder, and each bus centred over its own."""
    width = dict.fromkeys(parents, 0)
    for bus, parent in reversed(parents.items()):
        width[bus] = width[bus] or 1
        if parent is not None:
            width[parent] += width[bus]
    next_column: dict[int | None, int] = {None: 0}
    points: dict[int, Point] = {}
    for bus, parent in parents.items():
        next_column[bus] = next_column[parent]
        next_column[parent] += width[bus]
        points[bus] = next_column[bus] + width[bus] / 2, 0.0 if parent is None else points[parent][1] - 1
    return points
