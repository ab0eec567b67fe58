"""The smallest market that needs every solver, for warming a process up."""

import numpy as np

from app.clearing.block import BlockInput
from app.grid.network import Branches, Buses, ExternalGrids, Network
from app.market.amounts import MILLION
from app.market.book import Order


def one_cable_network() -> Network:
    """Bus 1 hangs from an external grid at bus 0 by a cable of 100 kW."""
    both, first, second = np.arange(2), np.array([0]), np.array([1])
    admittance, rating, unnamed = np.array([3000 - 1000j]), np.array([100.0]), np.array([""])
    buses = Buses(both, np.array(["", ""]), both, np.full(2, 0.4), np.zeros(2), np.zeros(2), np.zeros(2))
    cable = Branches(
        kind=np.array(["line"]),
        number=first,
        name=unnamed,
        from_bus=first,
        to_bus=second,
        from_node=first,
        to_node=second,
        y_ff=admittance,
        y_ft=-admittance,
        y_tf=-admittance,
        y_tt=admittance,
        susceptance_kw_per_rad=1 / (1 / admittance).imag,
        shift_rad=np.zeros(1),
        rating_kw=rating,
        rated_current_from=rating,
        rated_current_to=rating,
    )
    grid = ExternalGrids(first, unnamed, first, first, np.ones(1), np.zeros(1), np.array([np.inf]))
    return Network(buses, cable, grid, np.zeros(2, dtype=complex))


def congested_block() -> BlockInput:
    """Two equal buyers, who together overload the cable in a quarter of an hour."""
    return BlockInput(
        [
            Order("sell", "seller", 0, "sell", 40 * MILLION, 100_000),
            Order("buy 1", "buyer 1", 1, "buy", 20 * MILLION, 200_000),
            Order("buy 2", "buyer 2", 1, "buy", 20 * MILLION, 200_000),
        ]
    )
