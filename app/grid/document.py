"""A network as it is stored: the tables and columns of pandapower that the model reads, checked.

Names and units are pandapower's. A blank cell takes its column's default, and where that default is not
None the importer reports it as a repair. Stored documents must always validate: add columns with defaults.
"""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from app.grid.elements.base import (
    BUS_COLUMNS,
    SWITCHED_TABLE,
    WINDING_KINDS,
    Element,
    Figure,
    Index,
    Kilovolts,
    Label,
    Parallel,
    Positive,
    Power,
    Row,
    Scaling,
    Share,
    ShortCircuitVoltage,
    Size,
    TapChanger,
    TapSide,
    Winding,
)
from app.grid.elements.nodal import AtBus, Bus, Device, ExternalGrid, Motor, PhaseDevice, Shunt, Ward
from app.grid.elements.series import Impedance, Line, Switch, Tap, ThreeWindingTransformer, Transformer

__all__ = [
    "BUS_COLUMNS",
    "SWITCHED_TABLE",
    "WINDING_KINDS",
    "AtBus",
    "Bus",
    "Device",
    "Document",
    "Element",
    "ExternalGrid",
    "Figure",
    "Impedance",
    "Index",
    "Kilovolts",
    "Label",
    "Line",
    "Motor",
    "Parallel",
    "PhaseDevice",
    "Positive",
    "Power",
    "Row",
    "Scaling",
    "Share",
    "ShortCircuitVoltage",
    "Shunt",
    "Size",
    "Switch",
    "Tap",
    "TapChanger",
    "TapSide",
    "ThreeWindingTransformer",
    "Transformer",
    "Ward",
    "Winding",
]


class Document(BaseModel):
    # In format 1, the rating of a switch with no impedance is not a limit.
    format: Literal[1, 2] = 1
    f_hz: float = 50
    bus: list[Bus] = []
    line: list[Line] = []
    trafo: list[Transformer] = []
    trafo3w: list[ThreeWindingTransformer] = []
    impedance: list[Impedance] = []
    switch: list[Switch] = []
    ext_grid: list[ExternalGrid] = []
    shunt: list[Shunt] = []
    ward: list[Ward] = []
    load: list[Device] = []
    sgen: list[Device] = []
    storage: list[Device] = []
    motor: list[Motor] = []
    asymmetric_load: list[PhaseDevice] = []
    asymmetric_sgen: list[PhaseDevice] = []
    # By table, cells of the file that the rows above do not hold as they were, such as a tap's range or a
    # `std_type`. The model never reads them: they are given back when the network is exported.
    as_saved: dict[str, list[dict[str, bool | int | float | str]]] | None = None

    def connections(self) -> Iterator[tuple[str, Row, tuple[int, int], bool]]:
        """Everything that joins two buses: its kind, its row, its ends, and whether it is closed."""
        opened = {(switch.et, switch.element) for switch in self.switch if not switch.closed}
        for line in self.line:
            closed = line.in_service and ("l", line.index) not in opened
            yield "line", line, (line.from_bus, line.to_bus), closed
        for trafo in self.trafo:
            closed = trafo.in_service and ("t", trafo.index) not in opened
            yield "transformer", trafo, (trafo.hv_bus, trafo.lv_bus), closed
        open_windings = {(row.element, row.bus) for row in self.switch if row.et == "t3" and not row.closed}
        for star in self.trafo3w:
            for winding, kind in WINDING_KINDS.items():
                closed = star.in_service and (star.index, star.bus_of(winding)) not in open_windings
                yield kind, star, (star.hv_bus, star.lv_bus if winding == "lv" else star.mv_bus), closed
        for row in self.impedance:
            yield "impedance", row, (row.from_bus, row.to_bus), row.in_service
        for switch in (row for row in self.switch if row.et == "b"):
            yield "switch", switch, (switch.bus, switch.element), switch.closed

    def consumption_mva(self) -> list[tuple[int, complex]]:
        """The bus of each device in service, and what it draws. Generation is negative."""
        drawing: list[Device | PhaseDevice | Motor | Ward] = [
            *self.load,
            *self.asymmetric_load,
            *self.storage,
            *self.motor,
            *self.ward,
        ]
        feeding: list[Device | PhaseDevice] = [*self.sgen, *self.asymmetric_sgen]
        return [(row.bus, row.power_mva) for row in drawing if row.in_service] + [
            (row.bus, -row.power_mva) for row in feeding if row.in_service
        ]
