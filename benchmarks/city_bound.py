"""The most that a block's matches could clear, with no shortcut for substations.

The whole network's power flow is linearised at the published schedule, in one program with every voltage as a
variable. Ratings and margins are left out, which can only raise the result. It is a bound to first order: the
AC problem is not convex, so a quite different schedule is not ruled out.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from app.clearing.block import Baseline, BlockInput, BlockResult
from app.clearing.engine import clear_blocks
from app.grid.ac import ac_model, balanced
from app.grid.network import Network
from app.grid.topology import is_slack
from app.market.amounts import MILLION
from app.market.book import Order
from app.market.rules import Limits, Rules
from benchmarks.books import BLOCK_HOURS, Book

_PER_UNIT = 1e4  # of a change in voltage, which brings the coefficients near 1


def most_kwh(network: Network, book: Book, limits: Limits) -> float:
    (result,) = clear_blocks(network, Rules(limits=limits), [_block(book)])
    matched_kw, cleared_kw = (
        np.array([(one.matched_milliwh, one.cleared_milliwh) for one in result.trades]).T
        / MILLION
        / BLOCK_HOURS
    )
    free = np.flatnonzero(~is_slack(network))
    power_kva = _power_kva(network, result)
    voltage_pu, power_kva = ac_model(network).flow(power_kva[None]).voltage_pu[0, free], power_kva[free]
    # With dV = V · (u + jθ), each node's power moves by S · (u + jθ) + V · conj(Y dV).
    at, own = sparse.diags_array(voltage_pu), sparse.diags_array(power_kva)
    through = at @ (balanced(network).admittance[free][:, free] @ at).conj()
    by_size, by_angle = (own + through) / _PER_UNIT, 1j * (own - through) / _PER_UNIT
    size, angle, power_kw = cp.Variable(len(free)), cp.Variable(len(free)), cp.Variable(len(matched_kw))
    added_kw, now_pu = _injections(network, result)[free] @ (power_kw - cleared_kw), np.abs(voltage_pu)
    constraints = [
        by_size.real @ size + by_angle.real @ angle == added_kw,
        by_size.imag @ size + by_angle.imag @ angle == 0,
        size >= _PER_UNIT * (limits.v_min_pu / now_pu - 1),
        size <= _PER_UNIT * (limits.v_max_pu / now_pu - 1),
        power_kw >= 0,
        power_kw <= matched_kw,
    ]
    problem = cp.Problem(cp.Maximize(cp.sum(power_kw)), constraints)
    problem.solve(solver=cp.CLARABEL, direct_solve_method="faer", max_threads=1)
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"The bound was not found ({problem.status}).")
    return problem.value * BLOCK_HOURS


def _block(book: Book) -> BlockInput:
    def whole(amount: float | str) -> int:
        return round(float(amount) * MILLION)

    orders = [
        Order(
            str(at),
            str(one["bus"]),
            one["bus"],
            one["side"],
            whole(one["quantity_kwh"]),
            whole(one["price_per_kwh"]),
        )
        for at, one in enumerate(book.orders)
    ]
    return BlockInput(
        orders, baselines=[Baseline(row["bus"], whole(row["load_kwh"]), 0) for row in book.baselines]
    )


def _power_kva(network: Network, result: BlockResult) -> np.ndarray:
    injected_kw = np.subtract(result.state.bus_generation_kw, result.state.bus_load_kw)
    return np.bincount(network.buses.node, injected_kw, network.node_count).astype(complex)


def _injections(network: Network, result: BlockResult) -> sparse.csr_array:
    """By node and trade."""
    buses = np.array([(one.seller_bus, one.buyer_bus) for one in result.trades])
    nodes, trades = network.buses.node[np.searchsorted(network.buses.number, buses)], np.arange(len(buses))
    entries = np.tile([1.0, -1.0], len(buses)), (nodes.ravel(), trades.repeat(2))
    return sparse.csr_array(entries, (network.node_count, len(buses)))
