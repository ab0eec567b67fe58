"""The limits that bind or are broken under a published schedule, with their shadow prices."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from app.clearing.block import LimitState
from app.clearing.check.dispatch import Dispatch
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.program.rows import NO_LIMIT
from app.clearing.explain.findings import Findings
from app.clearing.explain.limit_names import bus_bound, describe
from app.clearing.explain.wording import ORDINARY, Circumstances, Limit
from app.market.amounts import MILLION

ShadowPrices = dict[int, float]  # by limit, as the LimitTable numbers them

_UNITS = {
    Family.FLOW: "%",
    Family.ANGLE: "deg",
    Family.EXPORT: "kW",
    Family.IMPORT: "kW",
    Family.UNDERVOLTAGE: "pu",
    Family.OVERVOLTAGE: "pu",
    Family.CURRENT: "%",
    Family.UNBALANCE: "%",
}


def limit_states(stages: list[Findings]) -> Iterator[list[LimitState]]:
    """For each block. A limit that binds in two stages has the later one's price."""
    final = stages[-1]
    priced = [
        (_shadow_prices(one.check), "kWh" if one.check.proposals.side is None else "currency")
        for one in stages
    ]
    for block in range(len(final.as_scheduled)):
        states: dict[tuple[str, str], LimitState] = {}
        for prices, gain in priced:
            for state in (
                *_network_states(final, block, prices[block], gain),
                *_bus_bound_states(final, block, prices[block], gain),
                *_collapse_states(final.table, prices[block]),
            ):
                states[state.element, state.message] = state
        yield list(states.values())


def _shadow_prices(check: Dispatch) -> list[ShadowPrices]:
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


def _network_states(found: Findings, block: int, prices: ShadowPrices, gain: str) -> Iterator[LimitState]:
    """Of a branch's DC flow and its balanced current the higher is shown, and their prices add up."""
    table, readings = found.table, found.at_worst[block]
    broken = readings > table.limit + table.tolerance
    binding = np.array([column for column in prices if column < len(table)], dtype=np.int64)
    columns = np.union1d(binding[~table.is_inactive(binding, readings[binding])], np.flatnonzero(broken))
    alike: dict[Limit, list[int]] = defaultdict(list)
    for column in columns.tolist():
        alike[found.describe(column)].append(column)
    for limit, group in alike.items():
        factors = {column: _shown_per_reading(table, column) for column in group}
        shown = max(group, key=lambda column: readings[column] * factors[column])
        priced = [prices[column] / abs(factors[column]) for column in group if column in prices]
        value, bound = (float(figures[shown] * factors[shown]) for figures in (readings, table.limit))
        price, unit = sum(priced) if priced else None, _UNITS[table.family[shown]]
        yield _state(
            limit, found.circumstances(block, shown), bool(broken[shown]), value, bound, unit, price, gain
        )


def _bus_bound_states(found: Findings, block: int, prices: ShadowPrices, gain: str) -> Iterator[LimitState]:
    """Equations (11) and (12)."""
    table, loads = found.table, found.loads
    energy, least, most = (
        figures[block].ravel() for figures in (loads.energy_milliwh, loads.min_milliwh, loads.max_milliwh)
    )
    binding = {
        limit - table.first_bus_bound: price * MILLION / loads.milliwh_per_kw
        for limit, price in prices.items()
        if len(table) <= limit < table.first_collapse
    }
    for bound in sorted({*binding, *np.flatnonzero((energy < least) | (energy > most)).tolist()}):
        is_lower = bool(energy[bound] < least[bound])
        limit = bus_bound(table.network, *divmod(bound, len(energy) // 2), is_lower=is_lower)
        value, figure = int(energy[bound]) / MILLION, int((least if is_lower else most)[bound]) / MILLION
        yield _state(
            limit, ORDINARY, is_lower or value > figure, value, figure, "kWh", binding.get(bound), gain
        )


def _collapse_states(table: LimitTable, prices: ShadowPrices) -> Iterator[LimitState]:
    """A point of collapse is no figure that an operator could loosen, so it has no price."""
    for limit in (describe(table, column) for column in prices if column >= table.first_collapse):
        message = limit.sentence(ORDINARY, broken=False)
        yield LimitState(
            limit.kind, limit.element, message, "binding", None, None, "pu", None, None, limit.phase
        )


def _shown_per_reading(table: LimitTable, column: int) -> float:
    if table.family[column] == Family.FLOW:
        return float(100 / table.network.branches.rating_kw[table.element[column]])
    return -1.0 if table.family[column] == Family.UNDERVOLTAGE else 1.0


def _state(
    limit: Limit,
    when: Circumstances,
    broken: bool,
    value: float,
    bound: float,
    unit: str,
    price: float | None,
    gain: str,
) -> LimitState:
    return LimitState(
        kind=limit.kind,
        element=limit.element,
        message=limit.sentence(when, broken=broken),
        state="broken" if broken else "binding",
        value=round(value, 6),
        limit=round(bound, 6),
        unit=unit,
        shadow_price=None if price is None else float(f"{price:.6g}"),
        shadow_price_unit=None if price is None else f"{gain} per {unit}",
        phase=limit.phase,
        short_delivery=when.only_if_short,
    )
