"""What the three-phase flow assumes where a file has no sequence data. It needs no numerical library."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from app.grid.document import Document, Element, ExternalGrid, Line
from app.grid.vector_groups import has_zero_sequence

E = TypeVar("E", bound=Element)


def has_sequence_impedances(grid: ExternalGrid) -> bool:
    return bool(grid.s_sc_max_mva and grid.x0x_max) and None not in (grid.rx_max, grid.r0x0_max)


def assumption_warnings(document: Document) -> list[str]:
    """One warning or none. It names no element, so that households may read it."""
    assumed = [
        _lacking(document.line, _is_complete, "line", "r0 = 4 × r, x0 = 4 × x and c0 = c"),
        _lacking(document.trafo, has_zero_sequence, "transformer", "the group Dyn with vk0 = vk"),
        _lacking(document.ext_grid, has_sequence_impedances, "external grid", "an ideal, balanced source"),
    ]
    if not any(assumed):
        return []
    listed = "; ".join(filter(None, assumed))
    return [f"The network lacks zero-sequence data, so the three-phase check assumes {listed}."]


def _is_complete(line: Line) -> bool:
    return None not in (line.r0_ohm_per_km, line.x0_ohm_per_km, line.c0_nf_per_km) and bool(
        line.r0_ohm_per_km or line.x0_ohm_per_km
    )


def _lacking(rows: Sequence[E], has_data: Callable[[E], bool], noun: str, assumption: str) -> str:
    count = sum(row.in_service and not has_data(row) for row in rows)
    return f"{assumption} for {count:,} {noun}{'s' * (count > 1)}" if count else ""
