"""The state of the network in a cleared block."""

from typing import Literal

from pydantic import BaseModel, Field

from app.market.rules import LimitKind, Phase
from app.schemas.fields import Id, Instant


class BusPhase(BaseModel):
    injection_kw: float | None = Field(description="Generation less load.")
    reactive_kvar: float | None
    v_pu: float | None
    angle_deg: float | None


class BranchPhase(BaseModel):
    flow_kw: float | None
    loading_percent: float | None


class ExchangePhase(BaseModel):
    import_kw: float | None
    import_kvar: float | None


class BusPhases(BaseModel):
    a: BusPhase
    b: BusPhase
    c: BusPhase


class BranchPhases(BaseModel):
    a: BranchPhase
    b: BranchPhase
    c: BranchPhase


class ExchangePhases(BaseModel):
    a: ExchangePhase
    b: ExchangePhase
    c: ExchangePhase


class BusState(BaseModel):
    bus: int
    name: str | None
    load_kw: float | None
    generation_kw: float | None
    reactive_kvar: float | None
    v_pu: float | None
    angle_deg: float | None
    dc_angle_deg: float | None
    unbalance_percent: float | None
    phases: BusPhases | None


class BranchState(BaseModel):
    element: str = Field(examples=["line 3"])
    name: str | None
    from_bus: int
    to_bus: int
    flow_kw: float | None = Field(description="Into the branch at `from_bus`.")
    dc_flow_kw: float | None
    loading_percent: float | None
    phases: BranchPhases | None


class ExchangeState(BaseModel):
    element: str = Field(examples=["external_grid 0"])
    name: str | None
    bus: int
    import_kw: float | None = Field(description="Losses included.")
    import_kvar: float | None
    phases: ExchangePhases | None


class LimitState(BaseModel):
    kind: LimitKind
    element: str
    message: str
    state: Literal["binding", "broken"]
    value: float | None
    limit: float | None
    unit: str
    shadow_price: float | None = Field(description="What loosening the limit by one unit would have gained.")
    shadow_price_unit: str | None
    phase: Phase | None = Field(description="Of a voltage or a current, under `three_phase`.")
    short_delivery: bool = Field(description="It binds or breaks only if some participants deliver less.")


class GridState(BaseModel):
    """AC figures are null at a bus that is cut off, and everywhere if the flow has no solution.

    `phases` and `unbalance_percent` are null unless the check is `three_phase`. Beside them, powers are
    totals, `v_pu` is that of the phase furthest from the middle of the band, an angle is phase a's, and a
    loading is the highest phase's.
    """

    block_start: Instant
    network_id: Id
    buses: list[BusState]
    lines: list[BranchState] = Field(description="Series impedances and switches with one are here too.")
    transformers: list[BranchState]
    external_grids: list[ExchangeState]
    limits: list[LimitState]
