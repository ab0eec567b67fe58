"""What to call each limit of the `LimitTable`, by the numbers and names of the user's file."""

import numpy as np

from app.clearing.check.physics.families import NO_PHASE, Family, exchange_limits
from app.clearing.check.physics.limits import LimitTable
from app.clearing.check.problem.loads import GENERATION
from app.clearing.check.problem.parties import PHASES
from app.clearing.explain.wording import Limit
from app.grid.limits import own_limits
from app.grid.network import TRANSFORMER_KINDS, Ints, Network
from app.grid.topology import per_network
from app.market.rules import LimitKind

_BRANCH_NOUNS = {
    "line": "cable",
    "switch": "switch",
    "transformer": "transformer",
    "trafo3w_hv": "high-voltage winding",
    "trafo3w_mv": "medium-voltage winding",
    "trafo3w_lv": "low-voltage winding",
}
_FROM_THE_FILE = ", which the network's file sets"


def describe(table: LimitTable, column: int) -> Limit:
    if column >= table.first_collapse:
        return _collapse(table, *divmod(column - table.first_collapse, table.phase_count))
    if column >= table.first_bus_bound:
        return bus_bound(
            table.network, *divmod(column - table.first_bus_bound, len(table.network.buses.number))
        )
    family, index, figure = (
        Family(table.family[column]),
        int(table.element[column]),
        float(table.limit[column]),
    )
    match family:
        case Family.FLOW | Family.CURRENT:
            limit = _loading(table, index)
        case Family.ANGLE:
            element, called = _branch(table.network, index)
            limit = Limit("angle", element, f"the voltage angle across {called}", f"limit of {figure:g}°")
        case Family.EXPORT | Family.IMPORT:
            limit = _exchange(table, index, figure, is_import=family == Family.IMPORT)
        case Family.UNDERVOLTAGE | Family.OVERVOLTAGE:
            limit = _voltage(table, index, abs(figure), is_lower=family == Family.UNDERVOLTAGE)
        case Family.UNBALANCE:
            element = _bus(table.network, index)
            limit = Limit(
                "unbalance",
                element,
                f"the unbalance between the phases at {element}",
                f"limit of {figure:g} %",
            )
    return _on_phase(limit, int(table.phase[column]))


def bus_bound(network: Network, side: int, place: int, *, is_lower: bool = False) -> Limit:
    """The other party to a trade reads this too, so only the element tells which bus it is."""
    subject = "the generation at the seller's" if side == GENERATION else "the load at the buyer's"
    bound = f"agreed {'minimum' if is_lower else 'maximum'}"
    return Limit("bus_bound", f"bus {network.buses.number[place]}", f"{subject} connection", bound, is_lower)


def _on_phase(limit: Limit, phase: int) -> Limit:
    if phase == NO_PHASE:
        return limit
    return limit._replace(subject=f"{limit.subject} on phase {PHASES[phase]}", phase=PHASES[phase])


def _loading(table: LimitTable, branch: int) -> Limit:
    branches, (element, called) = table.network.branches, _branch(table.network, branch)
    market, own = table.limits.max_loading_percent, own_limits(table.network).max_loading_percent[branch]
    bound = f"limit of {min(market, own):g} % of its {branches.rating_kw[branch]:.0f} kVA rating"
    kind: LimitKind = "transformer" if branches.kind[branch] in TRANSFORMER_KINDS else "line"
    return Limit(kind, element, f"the loading of {called}", bound + _FROM_THE_FILE * bool(own < market))


def _exchange(table: LimitTable, grid: int, limit_kw: float, *, is_import: bool) -> Limit:
    element = f"external_grid {table.network.external_grids.number[grid]}"
    if limit_kw == exchange_limits(table.network, table.limits)[grid]:
        return Limit(
            "exchange", element, f"the exchange with the wider grid ({element})", f"limit of {limit_kw:g} kW"
        )
    subject = f"the {'import from' if is_import else 'export to'} the wider grid ({element})"
    return Limit("exchange", element, subject, f"limit of {limit_kw + 0.0:g} kW{_FROM_THE_FILE}")


def _voltage(table: LimitTable, node: int, limit_pu: float, *, is_lower: bool) -> Limit:
    network, own = table.network, own_limits(table.network)
    is_own = limit_pu != (table.limits.v_min_pu if is_lower else table.limits.v_max_pu)
    element = f"bus {(own.v_min_bus if is_lower else own.v_max_bus)[node]}" if is_own else _bus(network, node)
    vn_kv = network.buses.vn_kv[_bus_of_node(network)[node]]
    # A household knows its voltage from phase to neutral.
    volts = f"{limit_pu * vn_kv * 1e3 / 3**0.5:.0f} V" if vn_kv <= 1 else f"{limit_pu * vn_kv:.3g} kV"
    bound = f"{'lower' if is_lower else 'upper'} limit of {limit_pu:g} pu ({volts}){_FROM_THE_FILE * is_own}"
    return Limit("voltage", element, f"the voltage at {element}", bound, is_lower)


def _collapse(table: LimitTable, node: int, phase: int) -> Limit:
    element = _bus(table.network, node)
    limit = Limit("voltage", element, f"the voltage at {element}", "point of collapse", is_lower=True)
    return _on_phase(limit, phase if table.phase_count == 3 else NO_PHASE)


def _bus(network: Network, node: int) -> str:
    return f"bus {network.buses.number[_bus_of_node(network)[node]]}"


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
