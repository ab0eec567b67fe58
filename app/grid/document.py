"""A network as it is stored: the tables and columns of pandapower that the model reads, checked.

Names and units are pandapower's. A blank cell takes its column's default, and where that default is not
None the importer reports it as a repair. Stored documents must always validate: add columns with defaults.
"""

import cmath
import math
import re
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")
_LONGEST_NAME = 200


def _label(value: object) -> str | None:
    if isinstance(value, dict | list | None):
        return None
    return _UNPRINTABLE.sub(" ", str(value)).strip()[:_LONGEST_NAME] or None


def _not_zero(percent: float) -> float:
    if abs(percent) < 1e-4:
        raise ValueError("should not be 0")
    return percent


Index = Annotated[int, Field(ge=0, lt=2**53)]
Figure = Annotated[float, Field(ge=-1e6, le=1e6)]
Size = Annotated[float, Field(ge=0, le=1e6)]
Positive = Annotated[float, Field(ge=1e-6, le=1e6)]
Power = Annotated[float, Field(ge=-1e4, le=1e4)]
Scaling = Annotated[float, Field(ge=-1e3, le=1e3)]
Kilovolts = Annotated[float, Field(ge=0.01, le=2000)]
Parallel = Annotated[int, Field(ge=1, le=1000)]
Share = Annotated[float, Field(ge=0, le=1)]
ShortCircuitVoltage = Annotated[float, Field(ge=-1e6, le=1e6), AfterValidator(_not_zero)]
Winding = Literal["hv", "mv", "lv"]
TapSide = Literal["hv", "lv"]
TapChanger = Literal["Ratio", "Symmetrical", "Ideal", "Tabular"]
Label = Annotated[str | None, BeforeValidator(_label)]
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
SWITCHED_TABLE = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}  # by a switch's `et`
WINDING_KINDS: dict[Winding, str] = {"hv": "trafo3w_hv", "mv": "trafo3w_mv", "lv": "trafo3w_lv"}


class Row(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    index: Index
    name: Label = None


class Element(Row):
    in_service: bool = True


class Bus(Element):
    vn_kv: Kilovolts
    x: float | None = None
    y: float | None = None
    min_vm_pu: Positive | None = None
    max_vm_pu: Positive | None = None


class Line(Element):
    from_bus: Index
    to_bus: Index
    length_km: Size
    r_ohm_per_km: Size
    x_ohm_per_km: Figure
    c_nf_per_km: Figure = 0
    g_us_per_km: Size | None = None
    max_i_ka: Size | None = None
    df: Positive = 1
    parallel: Parallel = 1
    max_loading_percent: Positive | None = None
    r0_ohm_per_km: Size | None = None
    x0_ohm_per_km: Size | None = None
    c0_nf_per_km: Size | None = None


class Tap(BaseModel):
    """A tap changer that stands off its neutral position."""

    model_config = ConfigDict(allow_inf_nan=False)

    side: TapSide
    changer_type: TapChanger
    steps: Figure
    step_percent: Figure = 0
    step_degree: Figure = 0

    @classmethod
    def of_factor(cls, side: TapSide, factor: complex) -> "Tap":
        """One step that has this factor."""
        size, angle = cmath.polar(factor - 1)
        return cls(
            side=side, changer_type="Ratio", steps=1, step_percent=size * 100, step_degree=math.degrees(angle)
        )

    @property
    def factor(self) -> complex:
        """What it multiplies its side's rated voltage by."""
        if self.changer_type != "Ideal":
            angle = math.radians(self.step_degree)
            return 1 + self.steps * self.step_percent / 100 * complex(math.cos(angle), math.sin(angle))
        half_chord = max(-1, min(1, self.steps * self.step_percent / 200))
        angle = math.radians(self.steps * self.step_degree) or 2 * math.asin(half_chord)
        return complex(math.cos(angle), math.sin(angle))


class Transformer(Element):
    hv_bus: Index
    lv_bus: Index
    sn_mva: Positive
    vn_hv_kv: Kilovolts
    vn_lv_kv: Kilovolts
    vk_percent: ShortCircuitVoltage  # negative for a negative reactance, as a leg of a star may have
    vkr_percent: Figure
    pfe_kw: Size = 0
    i0_percent: Annotated[float, Field(ge=0, le=100)] = 0
    shift_degree: Figure = 0
    df: Positive = 1
    parallel: Parallel = 1
    leakage_resistance_ratio_hv: Share | None = None
    leakage_reactance_ratio_hv: Share | None = None
    taps: list[Tap] | None = None
    max_loading_percent: Positive | None = None
    vector_group: Label = None
    vk0_percent: Size | None = None
    vkr0_percent: Size | None = None
    mag0_percent: Annotated[float, Field(ge=0, le=1e15)] | None = None
    mag0_rx: Size | None = None
    si0_hv_partial: Share | None = None
    rn_ohm: Size | None = None
    xn_ohm: Size | None = None


class ThreeWindingTransformer(Element):
    """`vk_hv_percent` is measured from hv to mv, `vk_mv_…` from mv to lv, and `vk_lv_…` from lv to hv."""

    hv_bus: Index
    mv_bus: Index
    lv_bus: Index
    sn_hv_mva: Positive
    sn_mv_mva: Positive
    sn_lv_mva: Positive
    vn_hv_kv: Kilovolts
    vn_mv_kv: Kilovolts
    vn_lv_kv: Kilovolts
    vk_hv_percent: Positive
    vk_mv_percent: Positive
    vk_lv_percent: Positive
    vkr_hv_percent: Size
    vkr_mv_percent: Size
    vkr_lv_percent: Size
    pfe_kw: Size = 0
    i0_percent: Annotated[float, Field(ge=0, le=100)] = 0
    shift_mv_degree: Figure = 0
    shift_lv_degree: Figure = 0
    loss_side: Literal["hv", "mv", "lv", "star"] | None = None
    max_loading_percent: Positive | None = None
    # The tap acts on the two-winding transformer that stands for `tap_winding` in the star equivalent.
    tap_winding: Winding | None = None
    taps: list[Tap] | None = None

    def bus_of(self, winding: Winding) -> int:
        return {"hv": self.hv_bus, "mv": self.mv_bus, "lv": self.lv_bus}[winding]


class Impedance(Element):
    from_bus: Index
    to_bus: Index
    sn_mva: Positive
    rft_pu: Figure
    xft_pu: Figure
    rtf_pu: Figure
    xtf_pu: Figure
    gf_pu: Figure | None = None
    bf_pu: Figure | None = None
    gt_pu: Figure | None = None
    bt_pu: Figure | None = None
    rft0_pu: Size | None = None
    xft0_pu: Size | None = None
    rtf0_pu: Size | None = None
    xtf0_pu: Size | None = None


class Switch(Row):
    bus: Index
    element: Index
    et: Literal["b", "l", "t", "t3"]
    closed: bool = True
    z_ohm: Size | None = None
    in_ka: Size | None = None


class AtBus(Element):
    bus: Index


class ExternalGrid(AtBus):
    vm_pu: Annotated[float, Field(ge=0.5, le=1.5)] = 1
    va_degree: Figure = 0
    s_sc_max_mva: Annotated[float, Field(ge=0, le=1e15)] | None = None
    min_p_mw: Figure | None = None  # of what it supplies, so a limit on export is negative
    max_p_mw: Figure | None = None
    rx_max: Size | None = None
    x0x_max: Size | None = None
    r0x0_max: Size | None = None


class Shunt(AtBus):
    p_mw: Power = 0
    q_mvar: Power = 0
    vn_kv: Kilovolts | None = None
    step: Annotated[float, Field(ge=0, le=1e3)] = 1


class Device(AtBus):
    """A load, a static generator or a battery."""

    p_mw: Power
    q_mvar: Power = 0
    scaling: Scaling = 1

    @property
    def power_mva(self) -> complex:
        return complex(self.p_mw, self.q_mvar) * self.scaling


class PhaseDevice(AtBus):
    p_a_mw: Power = 0
    p_b_mw: Power = 0
    p_c_mw: Power = 0
    q_a_mvar: Power = 0
    q_b_mvar: Power = 0
    q_c_mvar: Power = 0
    scaling: Scaling = 1
    type: Label = None  # "delta", or else wye

    @property
    def power_mva(self) -> complex:
        active, reactive = (
            self.p_a_mw + self.p_b_mw + self.p_c_mw,
            self.q_a_mvar + self.q_b_mvar + self.q_c_mvar,
        )
        return complex(active, reactive) * self.scaling


class Motor(AtBus):
    pn_mech_mw: Power
    cos_phi: Annotated[float, Field(ge=0.01, le=1)]
    efficiency_percent: Annotated[float, Field(ge=1, le=100)] = 100
    loading_percent: Scaling = 100
    scaling: Scaling = 1

    @property
    def power_mva(self) -> complex:
        active = self.pn_mech_mw * self.loading_percent / self.efficiency_percent * self.scaling
        return complex(active, abs(active) * math.tan(math.acos(self.cos_phi)))


class Ward(AtBus):
    ps_mw: Power = 0
    qs_mvar: Power = 0
    pz_mw: Power = 0
    qz_mvar: Power = 0

    @property
    def power_mva(self) -> complex:
        return complex(self.ps_mw, self.qs_mvar)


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
