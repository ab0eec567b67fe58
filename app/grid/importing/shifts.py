"""Filling in the phase shifts that a file leaves blank."""

from collections import defaultdict, deque
from collections.abc import Iterator

from app.grid.document import Document, Transformer
from app.grid.importing.findings import Findings

_CLOCK_HOUR_DEG = 30  # vector groups differ by whole hours of a clock


def fill_in_shifts(document: Document, findings: Findings) -> None:
    """Zero, but in a loop whatever closes it: there, any other shift would be a short circuit."""
    blank = [trafo for trafo in document.trafo if trafo.in_service and not _has_shift(trafo)]
    angles = _bus_angles(document) if blank else {}
    for trafo in blank:
        ends = trafo.hv_bus, trafo.lv_bus
        across = angles[ends[0]] - angles[ends[1]] if all(bus in angles for bus in ends) else 0
        trafo.shift_degree = shift = round(across / _CLOCK_HOUR_DEG) * _CLOCK_HOUR_DEG
        why = ", which closes its loop" if shift else ""
        findings.note(f"no shift_degree, taken as {shift}{why}", "trafo", trafo.index)


def _has_shift(trafo: Transformer) -> bool:
    return "shift_degree" in trafo.model_fields_set


def _bus_angles(document: Document) -> dict[int, float]:
    """With no load. A blank shift is crossed, as zero, only once every known way has been walked."""
    neighbours = defaultdict(list)
    for start, end, shift in _closed_branches(document):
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


def _closed_branches(document: Document) -> Iterator[tuple[int, int, float | None]]:
    opened = {(switch.et, switch.element) for switch in document.switch if not switch.closed}
    for line in document.line:
        if line.in_service and ("l", line.index) not in opened:
            yield line.from_bus, line.to_bus, 0
    for trafo in document.trafo:
        if trafo.in_service and ("t", trafo.index) not in opened:
            yield trafo.hv_bus, trafo.lv_bus, trafo.shift_degree if _has_shift(trafo) else None
    yield from ((row.from_bus, row.to_bus, 0) for row in document.impedance if row.in_service)
    yield from ((row.bus, row.element, 0) for row in document.switch if row.et == "b" and row.closed)
