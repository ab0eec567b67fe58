"""What goes into the clearing of a block, and what comes out. Importing this loads no numerical library."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from app.market.book import Contract, Order, UnfilledReason
from app.market.rules import LimitKind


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
    baselines: Sequence[Baseline] = ()  # at most one a bus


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


class Schedule(NamedTuple):
    """One participant's dispatch. The grid figures are the uncleared rest of what is `unfilled: grid`."""

    participant_id: str
    bus: int
    sold_milliwh: int
    bought_milliwh: int
    grid_import_milliwh: int
    grid_export_milliwh: int


@dataclass(frozen=True)
class GridSummary:
    """The AC power flow of the published schedule. The figures are None where it has no solution."""

    secure: bool
    v_min_pu: float | None
    v_max_pu: float | None
    max_loading_percent: float | None
    losses_kwh: float | None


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


@dataclass(frozen=True)
class GridState:
    """The network under the published schedule. Lists follow the order of the `Network`'s arrays.

    AC figures are NaN at a bus that is cut off, and everywhere if the flow has no solution.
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
    warnings: list[str]  # participants read these too


@dataclass(frozen=True)
class BlockFailure:
    """The block could not be cleared. Nothing of it may be stored."""

    cause: str
