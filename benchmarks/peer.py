"""What a DSO would script: PyPSA for the DC-OPF, with each trade a link, and pandapower for the AC flow.

The peer is given the matched trades and the finished susceptances, and it stores nothing.
"""

import copy
from collections import Counter

import pandapower as pp
import pandas as pd
import pypsa

from benchmarks.books import BLOCK_HOURS, Book, Grid, Row, block_start


def dc_optimum_kwh(grid: Grid, book: Book, trades: list[Row]) -> float:
    model = _network(grid, book)
    node_of = dict(zip(grid.network.buses.number.tolist(), grid.network.buses.node.astype(str), strict=True))
    loads = (
        pd.DataFrame(book.baselines).pivot(index="block_start", columns="bus", values="load_kwh")
        / BLOCK_HOURS
    )
    names = [f"load {bus}" for bus in loads.columns]
    model.add("Load", names, bus=[node_of[bus] for bus in loads.columns], p_set=loads.set_axis(names, axis=1))

    # A pair that trades in several blocks is one link, whose capacity changes with the block.
    matched = pd.DataFrame(trades).pivot_table(
        "matched_kwh", "block_start", ["seller_bus", "buyer_bus"], "sum", 0
    )
    capacity_kw = matched.reindex(model.snapshots, fill_value=0) / BLOCK_HOURS
    names = [f"{seller} to {buyer}" for seller, buyer in matched.columns]
    sellers, buyers = ([node_of[bus] for bus in ends] for ends in zip(*matched.columns, strict=True))
    shares = capacity_kw.set_axis(names, axis=1)
    model.add("Link", names, bus0=buyers, bus1=sellers, p_nom=1, p_max_pu=shares, marginal_cost=-1)
    model.optimize(solver_name="highs", io_api="direct", log_to_console=False, progress=False)
    return -model.objective * BLOCK_HOURS


def _network(grid: Grid, book: Book) -> pypsa.Network:
    """In kW, on a base of 1 kVA."""
    network, model = grid.network, pypsa.Network()
    branches, slacks = network.branches, network.external_grids.node.astype(str)
    model.set_snapshots([block_start(number) for number in range(book.blocks)])
    model.add("Bus", [str(node) for node in range(network.node_count)], v_nom=1)
    model.add(
        "Line",
        [f"branch {position}" for position in range(len(branches.kind))],
        bus0=branches.from_node.astype(str),
        bus1=branches.to_node.astype(str),
        x=1 / branches.susceptance_kw_per_rad,
        s_nom=branches.rating_kw,
    )
    model.add("Generator", [f"grid {node}" for node in slacks], bus=slacks, p_nom=1e6, p_min_pu=-1)
    return model


class PowerFlows:
    def __init__(self, grid: Grid, book: Book, trades: list[Row]) -> None:
        self._net = copy.deepcopy(grid.net)
        self._net.load, self._net.sgen = self._net.load.iloc[:0], self._net.sgen.iloc[:0]
        pp.create_sgens(self._net, book.homes, 0.0)
        kwh: Counter[tuple[str, int]] = Counter()
        for row in book.baselines:
            kwh[row["block_start"], row["bus"]] -= row["load_kwh"]
        for trade in trades:
            kwh[trade["block_start"], trade["seller_bus"]] += trade["cleared_kwh"]
            kwh[trade["block_start"], trade["buyer_bus"]] -= trade["cleared_kwh"]
        starts = map(block_start, range(book.blocks))
        self._mw = [[kwh[start, bus] / BLOCK_HOURS / 1e3 for bus in book.homes] for start in starts]

    def run(self) -> None:
        """One for each block."""
        for injection_mw in self._mw:
            self._net.sgen["p_mw"] = injection_mw
            pp.runpp(self._net, numba=False, max_iteration=30)
