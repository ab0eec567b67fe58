"""A block's grid state, as it is stored."""

from typing import Any, NamedTuple

import numpy as np

from app.clearing.block import GridState
from app.grid.network import Network
from app.services.common.rows import Row

_PREFIXES = {"buses": "bus_", "branches": "branch_", "external_grids": "exchange_"}


class ElementKeys(NamedTuple):
    """What each position of a grid state stands for. It is stored too, so that a state explains itself."""

    buses: list[int]
    branches: list[str]
    external_grids: list[str]


def element_keys(network: Network) -> ElementKeys:
    branches = zip(network.branches.kind.tolist(), network.branches.number.tolist(), strict=True)
    return ElementKeys(
        network.buses.number.tolist(),
        [f"{kind} {number}" for kind, number in branches],
        [f"external_grid {number}" for number in network.external_grids.number.tolist()],
    )


def grid_state(state: GridState, keys: ElementKeys) -> Row:
    """In columns, which `results.grid_states` turns into rows."""
    stored = _tables(state)
    stored["buses"]["bus"] = keys.buses
    stored["branches"]["element"] = keys.branches
    stored["external_grids"]["element"] = keys.external_grids
    if by_phase := state.three_phase:
        stored["buses"] |= _columns(by_phase, "bus_")
        stored["phases"] = {phase: _tables(getattr(by_phase, phase)) for phase in "abc"}
    return stored | {"limits": [vars(limit) for limit in state.limits]}


def _tables(state: object) -> dict[str, Any]:
    return {table: _columns(state, prefix) for table, prefix in _PREFIXES.items()}


def _columns(state: object, prefix: str) -> dict[str, object]:
    chosen = {name: values for name, values in vars(state).items() if name.startswith(prefix)}
    return {name.removeprefix(prefix): np.asarray(values).round(6) + 0.0 for name, values in chosen.items()}
