"""Filling in the phase shifts that a file leaves blank."""

from collections import defaultdict, deque

from app.grid.document import Document, Row, ThreeWindingTransformer, Transformer
from app.grid.importing.findings import Findings

_CLOCK_HOUR_DEG = 30  # vector groups differ by whole hours of a clock


def fill_in_shifts(document: Document, findings: Findings) -> None:
    """Zero, but in a loop whatever closes it: there, any other shift would be a short circuit."""
    blank = [trafo for trafo in document.trafo if trafo.in_service and _shift_deg(trafo) is None]
    angles = _bus_angles(document) if blank else {}
    for trafo in blank:
        ends = trafo.hv_bus, trafo.lv_bus
        across = angles[ends[0]] - angles[ends[1]] if all(bus in angles for bus in ends) else 0
        trafo.shift_degree = shift = round(across / _CLOCK_HOUR_DEG) * _CLOCK_HOUR_DEG
        why = ", which closes its loop" if shift else ""
        findings.note(f"no shift_degree, taken as {shift}{why}", "trafo", trafo.index)


def _shift_deg(row: Row, kind: str = "transformer") -> float | None:
    """None where the file leaves it blank."""
    if isinstance(row, ThreeWindingTransformer):
        return row.shift_lv_degree if kind == "trafo3w_lv" else row.shift_mv_degree
    if not isinstance(row, Transformer):
        return 0
    return row.shift_degree if "shift_degree" in row.model_fields_set else None


def _bus_angles(document: Document) -> dict[int, float]:
    """With no load. A blank shift is crossed, as zero, only once every known way has been walked."""
    neighbours = defaultdict(list)
    for kind, row, (start, end), closed in document.connections():
        if closed and kind != "trafo3w_hv":
            shift = _shift_deg(row, kind)
            neighbours[start].append((end, None if shift is None else -shift))
            neighbours[end].append((start, shift))
    angles: dict[int, float] = {}
    dead = {bus.index for bus in document.bus if not bus.in_service}
    reached = deque((grid.bus, grid.va_degree) for grid in document.ext_grid if grid.in_service)
    while reached:
        bus, angle = reached.popleft()
        if bus in angles or bus in dead:
            continue
        angles[bus] = angle
        reached.extendleft((other, angle + step) for other, step in neighbours[bus] if step is not None)
        reached.extend((other, angle) for other, step in neighbours[bus] if step is None)
    return angles
