"""What goes into the clearing of a block, and what comes out. Importing this loads no numerical library."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from app.market.book import Contract, Order, UnfilledReason
from app.market.flexible import FlexibleOrder
from app.market.rules import LimitKind, Phase


class Baseline(NamedTuple):
    """What flows at a bus whatever is traded, and the bus's bounds in equations (11) and (12)."""

    bus: int
    load_milliwh: int
    generation_milliwh: int
    reactive_millivarh: int = 0  # consumed
    min_load_milliwh: int | None = None
    max_load_milliwh: int | None = None
    min_generation_milliwh: int | None = None
    max_generation_milliwh: int | None = None


@dataclass(frozen=True)
class BlockInput:
    orders: Sequence[Order] = ()  # in order of arrival
    contracts: Sequence[Contract] = ()
    baselines: Sequence[Baseline] = ()  # the rows of a bus add up
    phases: Mapping[str, Phase] = field(default_factory=dict)  # by participant; `abc` where it has none
    baseline_phases: Sequence[Phase] = ()  # one for each of `baselines`, or none if all are `abc`
    # By the id of each of `orders` that is part of a flexible order, as it stands before this clearing.
    flexible: Mapping[str, FlexibleOrder] = field(default_factory=dict)


class Reason(NamedTuple):
    """A limit that cut a trade or an order. Participants read it, so it holds nobody's quantities."""

    kind: LimitKind
    element: str  # "line 3", "transformer 0", "bus 17", "external_grid 0": the file's own numbers
    message: str


class Trade(NamedTuple):
    seller_id: str
    buyer_id: str
    seller_bus: int
    buyer_bus: int
    sell_order_id: str | None
    buy_order_id: str | None
    contract_id: str | None
    matched_milliwh: int
    cleared_milliwh: int
    price_micros: int
    limited_by: tuple[Reason, ...]


class OrderOutcome(NamedTuple):
    order_id: str
    cleared_milliwh: int
    reason: UnfilledReason | None  # None where the order is filled
    limited_by: tuple[Reason, ...]


class FlexibleOutcome(NamedTuple):
    """What a flexible order did in one block."""

    flexible_order_id: str
    bought_milliwh: int
    sold_milliwh: int
    level_milliwh: int  # after the block; of a deadline order, all that it has bought
    reason: UnfilledReason | None  # why it did no more; None where it used its full power
    limited_by: tuple[Reason, ...]


class Schedule(NamedTuple):
    """One participant's dispatch. The grid figures are the uncleared rest of what is `unfilled: grid`."""

    participant_id: str
    bus: int
    sold_milliwh: int
    bought_milliwh: int
    grid_import_milliwh: int
    grid_export_milliwh: int


@dataclass(frozen=True)
class WorstCaseSummary:
    """The extremes over every outcome of delivery. The figures are None where one has no solution."""

    secure: bool
    v_min_pu: float | None
    v_max_pu: float | None
    max_loading_percent: float | None
    losses_kwh: float | None
    max_unbalance_percent: float | None = None


@dataclass(frozen=True)
class GridSummary:
    """The AC power flow of the published schedule. The figures are None where it has no solution."""

    secure: bool
    v_min_pu: float | None
    v_max_pu: float | None
    max_loading_percent: float | None
    losses_kwh: float | None
    max_unbalance_percent: float | None = None  # under `three_phase`, whose figures are the phases' extremes
    worst_case: WorstCaseSummary | None = None  # below 100 % delivery, and then `secure` covers it


@dataclass(frozen=True)
class LimitState:
    """A limit that binds or is broken, for the operator."""

    kind: LimitKind
    element: str
    message: str
    state: Literal["binding", "broken"]
    value: float | None
    limit: float | None
    unit: str  # of the value and the limit: "%", "pu", "deg", "kW" or "kWh"
    # What loosening the limit by one unit would have gained, at the margin.
    shadow_price: float | None
    shadow_price_unit: str | None  # such as "kWh per pu", or "currency per %" under grid_aware
    phase: Phase | None = None  # of a voltage or a current under `three_phase`
    short_delivery: bool = False  # it binds or breaks only if some participants deliver less


@dataclass(frozen=True)
class PhaseState:
    """One phase of a `GridState`."""

    bus_injection_kw: list[float]  # generation less load
    bus_reactive_kvar: list[float]
    bus_v_pu: list[float]
    bus_angle_deg: list[float]
    branch_flow_kw: list[float]
    branch_loading_percent: list[float]
    exchange_import_kw: list[float]
    exchange_import_kvar: list[float]


@dataclass(frozen=True)
class ThreePhaseState:
    a: PhaseState
    b: PhaseState
    c: PhaseState
    bus_unbalance_percent: list[float]


@dataclass(frozen=True)
class GridState:
    """The network under the published schedule. Lists follow the order of the `Network`'s arrays.

    AC figures are NaN at a bus that is cut off, and everywhere if the flow has no solution. Under
    `three_phase` powers are totals, a voltage is that of the phase furthest from the middle of the band, an
    angle is phase a's, and a loading is the highest phase's.
    """

    bus_load_kw: list[float]
    bus_generation_kw: list[float]
    bus_reactive_kvar: list[float]
    bus_v_pu: list[float]
    bus_angle_deg: list[float]
    bus_dc_angle_deg: list[float]
    branch_flow_kw: list[float]  # into the branch at its from end
    branch_dc_flow_kw: list[float]
    branch_loading_percent: list[float]
    exchange_import_kw: list[float]  # from each external grid, losses included
    exchange_import_kvar: list[float]
    limits: list[LimitState]
    three_phase: ThreePhaseState | None = None


@dataclass(frozen=True)
class BlockResult:
    trades: list[Trade]
    orders: list[OrderOutcome]  # one for each order
    schedules: list[Schedule]  # one for each participant with an order or a contract
    cut_milliwh: int  # how much less cleared than would have with no network
    gains_from_trade_micros: int  # Σ (bid − ask) · cleared over the auction's trades
    load_milliwh: int  # of the whole energised network: baseline and trades
    generation_milliwh: int
    grid: GridSummary
    state: GridState
    warnings: list[str]  # for the operator; see `warnings.for_households`
    flexible: list[FlexibleOutcome] = field(default_factory=list)  # one for each flexible order in the block


@dataclass(frozen=True)
class BlockFailure:
    """The block could not be cleared. Nothing of it may be stored."""

    cause: str
