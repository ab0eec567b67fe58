"""Limits in plain words. Participants read these, so they hold nobody's quantities."""

from typing import NamedTuple

import numpy as np

from app.clearing import warnings
from app.clearing.block import Reason
from app.clearing.check.physics.families import Family
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.loads import GENERATION
from app.grid.network import Ints, Network
from app.grid.topology import per_network
from app.market.rules import LimitKind

_BRANCH_NOUNS = {"line": "cable", "transformer": "transformer", "switch": "switch"}
_NAMED_IN_A_WARNING = 3


class Limit(NamedTuple):
    """A limit as people know it. A branch's DC flow and its AC current are one and the same."""

    kind: LimitKind
    element: str
    subject: str  # "the loading of cable R1-R2 (line 3)"
    bound: str  # "limit of 100 % of its 69 kVA rating"
    is_lower: bool = False

    def reason(self) -> Reason:
        way = "below" if self.is_lower else "above"
        return Reason(
            self.kind, self.element, f"Trading more would take {self.subject} {way} its {self.bound}."
        )

    def status(self, *, broken: bool) -> str:
        way = ("below" if self.is_lower else "above") if broken else "at"
        return f"{self.subject} is {way} its {self.bound}"


def describe(table: LimitTable, column: int) -> Limit:
    if column >= table.first_collapse:
        return _collapse(table.network, column - table.first_collapse)
    if column >= table.first_bus_bound:
        return bus_bound(
            table.network, *divmod(column - table.first_bus_bound, len(table.network.buses.number))
        )
    family, index = Family(table.family[column]), int(table.element[column])
    figure = abs(float(table.limit[column]))
    if family in (Family.UNDERVOLTAGE, Family.OVERVOLTAGE):
        return _voltage(table.network, index, figure, is_lower=family == Family.UNDERVOLTAGE)
    if family == Family.EXCHANGE:
        element = f"external_grid {table.network.external_grids.number[index]}"
        return Limit(
            "exchange", element, f"the exchange with the wider grid ({element})", f"limit of {figure:g} kW"
        )
    element, called = _branch(table.network, index)
    if family == Family.ANGLE:
        return Limit("angle", element, f"the voltage angle across {called}", f"limit of {figure:g}°")
    branches = table.network.branches
    bound = (
        f"limit of {table.limits.max_loading_percent:g} % of its {branches.rating_kw[index]:.0f} kVA rating"
    )
    kind: LimitKind = "transformer" if branches.kind[index] == "transformer" else "line"
    return Limit(kind, element, f"the loading of {called}", bound)


def bus_bound(network: Network, side: int, place: int, *, is_lower: bool = False) -> Limit:
    """The other party to a trade reads this too, so only the element tells which bus it is."""
    subject = "the generation at the seller's" if side == GENERATION else "the load at the buyer's"
    bound = f"agreed {'minimum' if is_lower else 'maximum'}"
    return Limit("bus_bound", f"bus {network.buses.number[place]}", f"{subject} connection", bound, is_lower)


def island_reason(bus: int) -> Reason:
    return Reason("island", f"bus {bus}", "The seller's or the buyer's connection is cut off from the grid.")


def before_the_auction(reason: Reason) -> Reason:
    if reason.kind in ("island", "bus_bound"):  # which no trade can relieve
        return reason
    return reason._replace(message=f"{reason.message} Contracts are checked before the auction's trades.")


def baseline_warning(limits: list[Limit]) -> str:
    return warnings.BROKEN_BY_BASELINE.format(_listed(limits))


def unchecked_warning(limits: list[Limit]) -> str:
    return warnings.UNCHECKED.format(_listed(limits))


def unsettled_warning(limit: Limit) -> str:
    return warnings.UNSETTLED.format(limit.subject)


def _listed(limits: list[Limit]) -> str:
    distinct = list(dict.fromkeys(limits))
    named = "; ".join(limit.status(broken=True) for limit in distinct[:_NAMED_IN_A_WARNING])
    more = len(distinct) - _NAMED_IN_A_WARNING
    return f"{named}; and likewise for {more} more" if more > 0 else named


def _voltage(network: Network, node: int, limit_pu: float, *, is_lower: bool) -> Limit:
    place = _bus_of_node(network)[node]
    element, vn_kv = f"bus {network.buses.number[place]}", network.buses.vn_kv[place]
    # A household knows its voltage from phase to neutral.
    volts = f"{limit_pu * vn_kv * 1e3 / 3**0.5:.0f} V" if vn_kv <= 1 else f"{limit_pu * vn_kv:.3g} kV"
    bound = f"{'lower' if is_lower else 'upper'} limit of {limit_pu:g} pu ({volts})"
    return Limit("voltage", element, f"the voltage at {element}", bound, is_lower)


def _collapse(network: Network, node: int) -> Limit:
    element = f"bus {network.buses.number[_bus_of_node(network)[node]]}"
    return Limit("voltage", element, f"the voltage at {element}", "point of collapse", is_lower=True)


def _branch(network: Network, index: int) -> tuple[str, str]:
    """Its element, and what to call it in a sentence."""
    branches = network.branches
    kind, name = str(branches.kind[index]), str(branches.name[index])
    element, noun = f"{kind} {branches.number[index]}", _BRANCH_NOUNS.get(kind, "link")
    ends = f"from bus {branches.from_bus[index]} to bus {branches.to_bus[index]}"
    return element, f"the {noun} {f'“{name}”' if name else ends} ({element})"


@per_network
def _bus_of_node(network: Network) -> Ints:
    """The place of each node's first bus. The open end of a line takes the bus that it would reach."""
    place, branches, buses = np.zeros(network.node_count, dtype=np.int64), network.branches, network.buses
    place[branches.from_node] = np.searchsorted(buses.number, branches.from_bus)
    place[branches.to_node] = np.searchsorted(buses.number, branches.to_bus)
    nodes, first = np.unique(buses.node, return_index=True)
    place[nodes[nodes >= 0]] = first[nodes >= 0]
    return place
