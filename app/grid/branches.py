"""The branches of a document that are in service, each with its two-port and what its ends are joined to."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from app.grid.document import WINDING_KINDS, Document, Row, ThreeWindingTransformer
from app.grid.fuses import fuse_ends
from app.grid.two_ports import TwoPort, impedance_port, line_port, switch_port, transformer_port
from app.grid.windings import star_legs

# A bus's number, or the name of a point that is no bus: an open end, or a star.
End = int | tuple[str, int, str]


class Branch(NamedTuple):
    kind: str
    row: Row
    buses: tuple[int, int]  # as users know it
    ends: tuple[End, End]
    port: TwoPort


class _Wiring:
    def __init__(self, wired: Document, live: set[int]) -> None:
        self.kv = {bus.index: bus.vn_kv for bus in wired.bus}
        self.opened = {(row.et, row.element, row.bus) for row in wired.switch if not row.closed}
        self.live = live

    def end(self, et: str, row: Row, bus: int, side: str) -> End:
        is_open = (et, row.index, bus) in self.opened or (et == "l" and bus not in self.live)
        return (et, row.index, side) if is_open else bus

    def connects(self, ends: tuple[End, End]) -> bool:
        """As in pandapower, only a line stays charged up to a bus that is out of service."""
        return all(isinstance(end, tuple) or end in self.live for end in ends)


def branches_in_service(document: Document, wired: Document, live: set[int]) -> Iterator[Branch]:
    """`wired` is the document `with_fuses`, and `live` holds its buses that are in service."""
    wiring = _Wiring(wired, live)
    known_as = {(kind, row.index): ends for kind, row, ends, _ in document.connections()}
    known_as |= {("switch", switch.index): ends for switch, ends in fuse_ends(document)}
    for kind, row, ends, port in _two_ports(wired, wiring):
        if wiring.connects(ends):
            yield Branch(kind, row, known_as[kind, row.index], ends, port)


def _two_ports(wired: Document, wiring: _Wiring) -> Iterator[tuple[str, Row, tuple[End, End], TwoPort]]:
    kv = wiring.kv
    for line in (row for row in wired.line if row.in_service):
        a, b = line.from_bus, line.to_bus
        ends = wiring.end("l", line, a, "from"), wiring.end("l", line, b, "to")
        yield "line", line, ends, line_port(line, kv[a], kv[b], wired.f_hz)
    for trafo in (row for row in wired.trafo if row.in_service):
        a, b = trafo.hv_bus, trafo.lv_bus
        ends = wiring.end("t", trafo, a, "hv"), wiring.end("t", trafo, b, "lv")
        yield "transformer", trafo, ends, transformer_port(trafo, kv[a], kv[b])
    for star in (row for row in wired.trafo3w if row.in_service):
        yield from _windings(star, wiring)
    for row in (row for row in wired.impedance if row.in_service):
        yield "impedance", row, (row.from_bus, row.to_bus), impedance_port(row)
    for switch in (row for row in wired.switch if row.et == "b" and row.closed and row.z_ohm):
        a, b = switch.bus, switch.element
        yield "switch", switch, (a, b), switch_port(switch, kv[a], kv[b])


def _windings(
    trafo: ThreeWindingTransformer, wiring: _Wiring
) -> Iterator[tuple[str, Row, tuple[End, End], TwoPort]]:
    """A winding's loading is its current at its terminals, so its end at the star has no rating."""
    star, star_kv = ("t3", trafo.index, "star"), wiring.kv[trafo.hv_bus]
    for winding, leg in star_legs(trafo).items():
        bus = trafo.bus_of(winding)
        terminal = wiring.end("t3", trafo, bus, winding)
        if winding == "hv":
            port = transformer_port(leg, star_kv, star_kv)._replace(rated_current_to=math.inf)
            yield WINDING_KINDS[winding], trafo, (terminal, star), port
        else:
            port = transformer_port(leg, star_kv, wiring.kv[bus])._replace(rated_current_from=math.inf)
            yield WINDING_KINDS[winding], trafo, (star, terminal), port
