"""Buses, and what is connected at one."""

import math
from typing import Annotated

from pydantic import Field

from app.grid.elements.base import (
    Element,
    Figure,
    Index,
    Kilovolts,
    Label,
    Positive,
    Power,
    Scaling,
    Size,
)


class Bus(Element):
    vn_kv: Kilovolts
    x: float | None = None
    y: float | None = None
    min_vm_pu: Positive | None = None
    max_vm_pu: Positive | None = None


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
