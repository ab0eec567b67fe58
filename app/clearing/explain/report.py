"""The network under the published schedules: an AC power flow of each, under either check."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.clearing.block import GridState, GridSummary, LimitState
from app.clearing.check.dispatch import Dispatch
from app.clearing.check.physics.criteria import Criteria
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.loads import GENERATION, LOAD, Loads
from app.clearing.explain import wording
from app.clearing.explain.limit_states import bus_bound_states, collapse_states, network_states, shadow_prices
from app.clearing.warnings import BUS_BOUND, COLLAPSE, ISLAND, NO_SOLUTION
from app.grid.ac import AcFlow, AcModel
from app.grid.dc import DcFlow
from app.grid.network import CUT_OFF, Floats
from app.grid.topology import Bools
from app.market.rules import Rules


class GridReport(NamedTuple):
    load_milliwh: int
    generation_milliwh: int
    summary: GridSummary
    state: GridState
    warnings: list[str]


def report_grid(
    criteria: Criteria, rules: Rules, checks: list[Dispatch], has_island: list[bool]
) -> Iterator[GridReport]:
    """One report for each block. `checks` are the stages that led to the schedules, in order."""
    table, loads = criteria.table, checks[-1].loads
    power_kva = loads.power_kva(loads.scheduled_kw)
    dc, ac = criteria.dc.flow(power_kva), criteria.ac.flow(power_kva)
    readings = np.hstack([criteria.dc.read(dc), criteria.ac.read(ac)])
    figures = _figures(criteria.ac.model, loads, dc, ac)
    losses_kwh, solved = criteria.ac.model.losses_kw(ac) * rules.block_hours, ac.solved
    for block, limits in enumerate(_limit_states(table, checks, loads, readings)):
        state = GridState(**{name: values[block].tolist() for name, values in figures.items()}, limits=limits)
        warnings = [ISLAND] * has_island[block] + _check_warnings(table, checks, block)
        if rules.network_check == "dc":
            warnings += _unchecked(table, readings[block]) if solved[block] else [NO_SOLUTION]
        summary = GridSummary(False, None, None, None, None)
        if solved[block]:
            summary = _summary(figures, block, limits, float(losses_kwh[block]))
        totals = loads.energy_milliwh[block].sum(axis=1).tolist()
        yield GridReport(totals[LOAD], totals[GENERATION], summary, state, warnings)


def _figures(model: AcModel, loads: Loads, dc: DcFlow, ac: AcFlow) -> dict[str, Floats]:
    """The arrays of a `GridState`, for every block."""
    node = loads.network.buses.node

    def at_buses(at_nodes: Floats) -> Floats:
        return np.where(node == CUT_OFF, np.nan, at_nodes[:, node])

    exchange_kva = model.import_kva(ac)
    return {
        "bus_load_kw": loads.energy_milliwh[:, LOAD] / loads.milliwh_per_kw,
        "bus_generation_kw": loads.energy_milliwh[:, GENERATION] / loads.milliwh_per_kw,
        "bus_reactive_kvar": loads.reactive_millivarh / loads.milliwh_per_kw,
        "bus_v_pu": at_buses(np.abs(ac.voltage_pu)),
        "bus_angle_deg": at_buses(np.degrees(np.angle(ac.voltage_pu))),
        "bus_dc_angle_deg": at_buses(np.degrees(dc.angle_rad)),
        "branch_flow_kw": model.branch_flow_kw(ac),
        "branch_dc_flow_kw": dc.flow_kw,
        "branch_loading_percent": model.loading_percent(ac),
        "exchange_import_kw": exchange_kva.real,
        "exchange_import_kvar": exchange_kva.imag,
    }


def _summary(
    figures: dict[str, Floats], block: int, limits: list[LimitState], losses_kwh: float
) -> GridSummary:
    voltage_pu = figures["bus_v_pu"][block]
    return GridSummary(
        secure=all(limit.state != "broken" for limit in limits),
        v_min_pu=round(float(np.fmin.reduce(voltage_pu)), 6),
        v_max_pu=round(float(np.fmax.reduce(voltage_pu)), 6),
        max_loading_percent=round(float(figures["branch_loading_percent"][block].max(initial=0)), 4),
        losses_kwh=round(losses_kwh, 6) + 0.0,
    )


def _limit_states(
    table: LimitTable, checks: list[Dispatch], loads: Loads, readings: Floats
) -> Iterator[list[LimitState]]:
    """A limit that binds in two stages has the later one's price."""
    stages = [
        (shadow_prices(check), "kWh" if check.proposals.side is None else "currency") for check in checks
    ]
    for block in range(len(readings)):
        states: dict[tuple[str, str], LimitState] = {}
        for prices, gain in stages:
            for state in (
                *network_states(table, readings[block], prices[block], gain),
                *bus_bound_states(table, loads, block, prices[block], gain),
                *collapse_states(table, prices[block]),
            ):
                states[state.element, state.message] = state
        yield list(states.values())


def _check_warnings(table: LimitTable, checks: list[Dispatch], block: int) -> list[str]:
    first = checks[0]
    warnings = [COLLAPSE] if first.collapsed[block] else []
    if (broken := first.ceilings.broken[block]).any() and not first.collapsed[block]:
        warnings.append(wording.baseline_warning(_worst_first(table, first.ceilings.baseline[block], broken)))
    baseline = first.proposals.baseline
    energy = baseline.energy_milliwh[block]
    if ((energy < baseline.min_milliwh[block]) | (energy > baseline.max_milliwh[block])).any():
        warnings.append(BUS_BOUND)
    obstacles = dict.fromkeys(int(check.obstacle[block]) for check in checks if check.unsettled[block])
    return warnings + [wording.unsettled_warning(wording.describe(table, limit)) for limit in obstacles]


def _unchecked(table: LimitTable, readings: Floats) -> list[str]:
    broken = (readings > table.limit + table.tolerance) & (table.family >= Family.UNDERVOLTAGE)
    return [wording.unchecked_warning(_worst_first(table, readings, broken))] if broken.any() else []


def _worst_first(table: LimitTable, readings: Floats, broken: Bools) -> list[wording.Limit]:
    columns = np.flatnonzero(broken)
    severity = (readings[columns] - table.limit[columns]) / table.span[columns]
    return [wording.describe(table, column) for column in columns[np.argsort(-severity)].tolist()]
