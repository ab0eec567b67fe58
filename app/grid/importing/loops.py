"""Phase shifts that disagree around a loop. They drive a current through it that no trade can stop."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from app.grid.document import Document, Row, ThreeWindingTransformer, Transformer
from app.grid.importing.findings import Findings

_LEAST_MISMATCH_DEG = 0.5
_LEAST_BETWEEN_GRIDS_DEG = 15  # two external grids may well differ by a few degrees
_MOST_LOOPS = 200


class _Link(NamedTuple):
    row: Row
    start: int
    end: int
    shift_deg: float  # by which the end lags

    @property
    def table(self) -> str | None:
        return {Transformer: "trafo", ThreeWindingTransformer: "trafo3w"}.get(type(self.row))


def check_loops(document: Document, findings: Findings) -> None:
    links = list(_links(document))
    angles, reached_by = _walk(document, links)

    def mismatch_deg(link: _Link) -> float:
        return angles[link.start] - angles[link.end] - link.shift_deg if link.start in angles else 0

    for link in islice(
        (link for link in links if abs(mismatch_deg(link)) > _LEAST_MISMATCH_DEG), _MOST_LOOPS
    ):
        turns = round(mismatch_deg(link) / 360)
        rest_deg = abs(mismatch_deg(link) - 360 * turns)
        if turns and isinstance(link.row, Transformer):
            # The same to the AC flow, but the DC model takes an angle literally.
            link.row.shift_degree += 360 * turns
            message = f"shift_degree is taken as {link.row.shift_degree:g}, the same angle, to suit its loop"
            findings.note(message, "trafo", link.row.index)
        (one_way, one_grid), (other_way, other_grid) = (
            _to_grid(bus, reached_by) for bus in (link.start, link.end)
        )
        if rest_deg > (_LEAST_MISMATCH_DEG if one_grid == other_grid else _LEAST_BETWEEN_GRIDS_DEG):
            _note_loop([link, *filter(None, map(reached_by.get, one_way ^ other_way))], rest_deg, findings)


def _note_loop(loop: list[_Link], mismatch_deg: float, findings: Findings) -> None:
    message = (
        f"the phase shifts around a closed loop disagree by {mismatch_deg:.3g}°, so a large current "
        "circulates whatever is traded; check shift_degree and va_degree, or open the loop"
    )
    transformers: list[tuple[str, int | None]] = [(link.table, link.row.index) for link in loop if link.table]
    for table, index in transformers or [("ext_grid", None)]:
        findings.note(message, table, index)


def _links(document: Document) -> Iterator[_Link]:
    dead = {bus.index for bus in document.bus if not bus.in_service}
    fed = True
    for kind, row, (start, end), closed in document.connections():
        if kind == "trafo3w_hv":  # it comes just before the other two, which are taken from its bus
            fed = closed
        elif closed and not {start, end} & dead:
            if isinstance(row, ThreeWindingTransformer):
                shift_deg = row.shift_mv_degree if kind == "trafo3w_mv" else row.shift_lv_degree
                yield from [_Link(row, start, end, shift_deg)] * fed
            else:
                yield _Link(row, start, end, row.shift_degree if isinstance(row, Transformer) else 0)


def _walk(document: Document, links: list[_Link]) -> tuple[dict[int, float], dict[int, _Link | None]]:
    """Each bus's angle with no load. Transformers are crossed last, so a loop closes at one of them."""
    at_bus = defaultdict(list)
    for link in links:
        at_bus[link.start].append((link.end, -link.shift_deg, link))
        at_bus[link.end].append((link.start, link.shift_deg, link))
    grids = {grid.bus: grid.va_degree for grid in document.ext_grid if grid.in_service}
    queue: deque[tuple[int, float, _Link | None]] = deque((bus, angle, None) for bus, angle in grids.items())
    angles: dict[int, float] = {}
    reached_by: dict[int, _Link | None] = {}
    while queue:
        bus, angle, by = queue.popleft()
        if bus in angles or (by and bus in grids):
            continue
        angles[bus], reached_by[bus] = angle, by
        for other, step, link in at_bus[bus]:
            (queue.append if link.table else queue.appendleft)((other, angle + step, link))
    return angles, reached_by


def _to_grid(bus: int, reached_by: dict[int, _Link | None]) -> tuple[set[int], int]:
    """The buses on the way from this one to its external grid, and that grid's bus."""
    way = set()
    while link := reached_by[bus]:
        way.add(bus)
        bus = link.start if bus == link.end else link.end
    return way, bus
