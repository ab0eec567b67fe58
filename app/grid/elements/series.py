"""What lies between buses: lines, transformers, impedances and switches."""

import cmath
import math
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from app.grid.elements.base import (
    Element,
    Figure,
    Index,
    Kilovolts,
    Label,
    Parallel,
    Positive,
    Row,
    Share,
    ShortCircuitVoltage,
    Size,
    TapChanger,
    TapSide,
    Winding,
)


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
