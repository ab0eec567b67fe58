"""The limits that bind or are broken under a published schedule, with their shadow prices."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from app.clearing.block import LimitState
from app.clearing.check.dispatch import Dispatch
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.loads import Loads
from app.clearing.check.program.rows import NO_LIMIT
from app.clearing.explain.wording import Limit, bus_bound, describe
from app.grid.network import Floats
from app.market.amounts import MILLION

ShadowPrices = dict[int, float]  # by limit, as the LimitTable numbers them

_UNITS = {
    Family.FLOW: "%",
    Family.ANGLE: "deg",
    Family.EXCHANGE: "kW",
    Family.UNDERVOLTAGE: "pu",
    Family.OVERVOLTAGE: "pu",
    Family.CURRENT: "%",
}


def shadow_prices(check: Dispatch) -> list[ShadowPrices]:
    """For each block, what one more unit of each binding reading would gain: kWh, or currency."""
    rows, proposals = check.binding, check.proposals
    gain = check.dual / rows.scale * proposals.baseline.milliwh_per_kw / MILLION
    if proposals.currency_per_value is not None:
        gain = gain * proposals.currency_per_value[rows.block]
    prices: list[ShadowPrices] = [defaultdict(float) for _ in range(proposals.block_count)]
    for block, limit, price in zip(rows.block.tolist(), rows.limit.tolist(), gain.tolist(), strict=True):
        if limit != NO_LIMIT:
            prices[block][limit] += price
    return prices


def network_states(table: LimitTable, readings: Floats, prices: ShadowPrices, gain: str) -> list[LimitState]:
    """One block's. Of a branch's DC flow and AC current the higher is shown, and their prices add up."""
    broken = readings > table.limit + table.tolerance
    binding = np.array([column for column in prices if column < len(table)], dtype=np.int64)
    columns = np.union1d(binding[~table.is_inactive(binding, readings[binding])], np.flatnonzero(broken))
    alike: dict[Limit, list[int]] = defaultdict(list)
    for column in columns.tolist():
        alike[describe(table, column)].append(column)
    states = []
    for limit, group in alike.items():
        factors = {column: _shown_per_reading(table, column) for column in group}
        shown = max(group, key=lambda column: readings[column] * factors[column])
        priced = [prices[column] / abs(factors[column]) for column in group if column in prices]
        value, bound = (float(figures[shown] * factors[shown]) for figures in (readings, table.limit))
        price, unit = sum(priced) if priced else None, _UNITS[Family(table.family[shown])]
        states.append(_state(limit, bool(broken[shown]), value, bound, unit, price, gain))
    return states


def bus_bound_states(
    table: LimitTable, loads: Loads, block: int, prices: ShadowPrices, gain: str
) -> Iterator[LimitState]:
    """Equations (11) and (12)."""
    energy, least, most = (
        figures[block].ravel() for figures in (loads.energy_milliwh, loads.min_milliwh, loads.max_milliwh)
    )
    binding = {
        limit - table.first_bus_bound for limit in prices if len(table) <= limit < table.first_collapse
    }
    for bound in sorted(binding.union(np.flatnonzero((energy < least) | (energy > most)).tolist())):
        is_lower = bool(energy[bound] < least[bound])
        limit = bus_bound(table.network, *divmod(bound, len(energy) // 2), is_lower=is_lower)
        value, figure = int(energy[bound]), int((least if is_lower else most)[bound])
        price = (
            prices[table.first_bus_bound + bound] * MILLION / loads.milliwh_per_kw
            if bound in binding
            else None
        )
        yield _state(limit, is_lower or value > figure, value / MILLION, figure / MILLION, "kWh", price, gain)


def collapse_states(table: LimitTable, prices: ShadowPrices) -> Iterator[LimitState]:
    """A point of collapse is no figure that an operator could loosen, so it has no price."""
    for limit in (describe(table, column) for column in prices if column >= table.first_collapse):
        message = _sentence(limit.status(broken=False))
        yield LimitState(limit.kind, limit.element, message, "binding", None, None, "pu", None, None)


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _shown_per_reading(table: LimitTable, column: int) -> float:
    if table.family[column] == Family.FLOW:
        return float(100 / table.network.branches.rating_kw[table.element[column]])
    return -1.0 if table.family[column] == Family.UNDERVOLTAGE else 1.0


def _state(
    limit: Limit, broken: bool, value: float, bound: float, unit: str, price: float | None, gain: str
) -> LimitState:
    return LimitState(
        kind=limit.kind,
        element=limit.element,
        message=_sentence(limit.status(broken=broken)),
        state="broken" if broken else "binding",
        value=round(value, 6),
        limit=round(bound, 6),
        unit=unit,
        shadow_price=None if price is None else float(f"{price:.6g}"),
        shadow_price_unit=None if price is None else f"{gain} per {unit}",
    )
