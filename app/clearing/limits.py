"""The network's limits as one table: each is a reading that must stay at or below a figure."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy import sparse

from app.grid.ac import AcFlow, ac_model
from app.grid.dc import DcFlow, dc_model
from app.grid.network import Floats, Ints, Network
from app.grid.sensitivity import scale_rows
from app.grid.topology import Bools, Sparse, feeders, parts
from app.market.rules import Limits

# Losses couple everything in an AC network: a trade on the next feeder moves a broken voltage by microvolts.
# A limit that the baseline breaks may drift this far, so that such trades still clear.
DRIFT_PU = 1e-4
DRIFT_PERCENT = 0.05

_LOOSE = 0.01  # of a limit's span
_DC_TOLERANCE_KW = 2e-4  # room for rounding trades to whole mWh


class Family(IntEnum):
    FLOW = 0
    ANGLE = 1
    EXCHANGE = 2
    UNDERVOLTAGE = 3  # reads −|V|
    OVERVOLTAGE = 4
    CURRENT = 5


class _Columns(NamedTuple):
    limit: Floats
    tolerance: Floats | float  # below this, a difference is rounding
    span: Floats | float  # the size of a large violation, to compare violations by
    feeder: Ints
    drift: float = 0.0


def _branch_flows(network: Network, limits: Limits) -> _Columns:
    """Equation (14), in kW: |B (θ_i − θ_j)| ≤ P_max."""
    limit_kw = network.branches.rating_kw * limits.max_loading_percent / 100
    return _Columns(limit_kw, _DC_TOLERANCE_KW, limit_kw, _feeder_of_branch(network))


def _angle_differences(network: Network, limits: Limits) -> _Columns:
    """Equation (15), in degrees: |θ_i − θ_j| ≤ 30°, a transformer's own shift apart."""
    limit_deg = np.full(len(network.branches.kind), float(limits.max_angle_deg))
    tolerance = _DC_TOLERANCE_KW * _degrees_per_kw(network)
    return _Columns(limit_deg, tolerance, limit_deg, _feeder_of_branch(network))


def _exchanges(network: Network, limits: Limits) -> _Columns:
    """Equation (18), in kW: |P_slack| ≤ P_slack_max."""
    limit_kw = network.external_grids.short_circuit_kw
    if limits.max_exchange_kw is not None:
        limit_kw = np.full(len(limit_kw), float(limits.max_exchange_kw))
    return _Columns(limit_kw, _DC_TOLERANCE_KW, limit_kw, feeders(network)[network.external_grids.node])


def _voltages(network: Network, limit_pu: float) -> _Columns:
    """The AC check, in pu. The open end of a line is a node but no bus, and supplies nobody."""
    has_bus = np.isin(np.arange(network.node_count), network.buses.node)
    return _Columns(np.where(has_bus, limit_pu, np.inf), 1e-6, 0.1, feeders(network), DRIFT_PU)


def _currents(network: Network, limits: Limits) -> _Columns:
    """The AC check, in per cent of the rated current."""
    limit_percent = np.full(len(network.branches.kind), float(limits.max_loading_percent))
    return _Columns(limit_percent, 2e-4, limit_percent, _feeder_of_branch(network), DRIFT_PERCENT)


def _degrees_per_kw(network: Network) -> Floats:
    return np.degrees(1 / np.abs(network.branches.susceptance_kw_per_rad))


def _feeder_of_branch(network: Network) -> Ints:
    """That of its end in the larger feeder, since a busbar or a slack is a feeder of one node."""
    feeder = feeders(network)
    size = np.bincount(feeder)
    start, end = feeder[network.branches.from_node], feeder[network.branches.to_node]
    return np.where(size[start] > size[end], start, end)


class LimitTable:
    """One column for each limit: the DC-OPF's first, then the AC check's.

    Limits that have no reading are numbered on from the last column: each bus's upper bound on generation,
    each bus's on load, then each node's point of collapse.
    """

    def __init__(self, network: Network, limits: Limits) -> None:
        self.network, self.limits = network, limits
        self.dc, self.ac = dc_model(network), ac_model(network)
        families = [
            _branch_flows(network, limits),
            _angle_differences(network, limits),
            _exchanges(network, limits),
            _voltages(network, -limits.v_min_pu),
            _voltages(network, limits.v_max_pu),
            _currents(network, limits),
        ]
        sizes = [len(columns.limit) for columns in families]
        self.limit, self.tolerance, span, feeder, self.drift = (
            np.concatenate([np.broadcast_to(part, size) for part, size in zip(field, sizes, strict=True)])
            for field in zip(*families, strict=True)
        )
        self.span = np.clip(span, self.tolerance, 1e12)
        self.family = np.repeat(np.arange(len(sizes)), sizes)
        self.element = np.concatenate([np.arange(size) for size in sizes])
        self.neighbourhood = feeder * len(Family) + self.family  # limits that tend to bind together
        self.first_ac = sum(sizes[: Family.UNDERVOLTAGE])
        self.first_bus_bound = len(self.limit)
        self.first_collapse = self.first_bus_bound + 2 * len(network.buses.number)
        self._degrees_per_kw = _degrees_per_kw(network)

    def __len__(self) -> int:
        return len(self.limit)

    def is_ac(self, columns: Ints) -> Bools:
        return (columns >= self.first_ac) & (columns < len(self))

    def is_rating(self, columns: Ints) -> Bools:
        """Whether these are the loading limits of cables and transformers."""
        has_reading = (columns >= 0) & (columns < len(self))
        return has_reading & np.isin(self.family[columns * has_reading], [Family.FLOW, Family.CURRENT])

    def part_size(self, ac_columns: Ints) -> Ints:
        """How many nodes can move each of these readings."""
        part, branches = parts(self.network), self.network.branches
        size = np.bincount(part)[part]
        of_branch = np.maximum(size[branches.from_node], size[branches.to_node])
        return np.asarray(np.concatenate([size, size, of_branch])[ac_columns - self.first_ac])

    def is_loose(self, columns: Ints, readings: Floats) -> Bools:
        """Whether these readings are too far inside their limits to be called binding."""
        inside = _LOOSE * self.span[columns] + self.tolerance[columns]
        return np.asarray(readings < self.limit[columns] - inside)

    def read(self, dc: DcFlow, ac: AcFlow | None) -> Floats:
        """By case and column. The AC columns are NaN where there is no AC flow."""
        flow_kw = np.abs(dc.flow_kw)
        readings = [flow_kw, flow_kw * self._degrees_per_kw, np.abs(dc.import_kw)]
        if ac is None:
            return np.hstack([*readings, np.full((len(flow_kw), len(self) - self.first_ac), np.nan)])
        return np.hstack([*readings, self.read_ac(ac)])

    def read_ac(self, ac: AcFlow) -> Floats:
        voltage_pu = np.abs(ac.voltage_pu)
        return np.hstack([-voltage_pu, voltage_pu, self.ac.loading_percent(ac)])

    def dc_slopes(self, dc: DcFlow, case: Ints, columns: Ints) -> Sparse:
        """How DC readings move per kW injected at each node. Branches must come before exchanges."""
        on_branch = self.family[columns] != Family.EXCHANGE
        branches, grids = self.element[columns[on_branch]], self.element[columns[~on_branch]]
        unit = np.where(self.family[columns[on_branch]] == Family.ANGLE, self._degrees_per_kw[branches], 1)
        direction = np.copysign(unit, dc.flow_kw[case[on_branch], branches])
        slopes = scale_rows(self.dc.flow_sensitivities(branches), direction)
        if not len(grids):
            return slopes
        direction = np.copysign(1, dc.import_kw[case[~on_branch], grids])
        return sparse.vstack(
            [slopes, scale_rows(self.dc.import_sensitivities(grids), direction)], format="csr"
        )

    def ac_slopes(self, ac: AcFlow, case: Ints, columns: Ints) -> Sparse:
        """How AC readings move per kW injected at each node."""
        family, probes = self.family[columns], self.element[columns]
        current = family == Family.CURRENT
        probes[current] = self.ac.loading_probes(ac, case[current], probes[current])
        return scale_rows(
            self.ac.sensitivities(ac, case, probes), np.where(family == Family.UNDERVOLTAGE, -1, 1)
        )


class Ceilings(NamedTuple):
    """Do no harm: a limit that the baseline breaks becomes the baseline's own value. By block and column."""

    baseline: Floats
    target: Floats  # what the optimisation keeps to
    allowed: Floats  # what a published schedule is verified against
    broken: Bools


def ceilings(table: LimitTable, baseline: Floats, earlier: Ceilings | None = None) -> Ceilings:
    """`earlier` holds where this baseline includes cleared contracts, so that no drift is granted twice."""
    noise = table.tolerance / 2
    broken = baseline > table.limit + noise
    target = np.fmax(table.limit, baseline)
    # AC rows aim inside their limits, so only DC limits, which are met exactly, need room for rounding.
    allowed = np.where(table.drift > 0, target + broken * table.drift, target + noise)
    if earlier is not None:
        allowed = np.minimum(allowed, earlier.allowed)
    return Ceilings(baseline, target, np.fmax(allowed, baseline + noise), broken)
